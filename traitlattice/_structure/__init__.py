"""A checked catalogue: its items, traits, heterogeneity and outcomes."""
