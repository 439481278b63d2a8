"""Thompson sampling on a model with an effect for each feature and each node of a tree."""
