"""Thompson sampling on a linear model."""
