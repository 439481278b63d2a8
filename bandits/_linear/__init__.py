"""Thompson sampling on a linear model, and the Gaussian tools that others share."""
