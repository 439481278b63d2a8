"""The parts of a checked catalogue: traits as partitions, ids, heterogeneity and outcomes."""
