"""Finding the item of best mean over a list of instances, on the default learner's model."""
