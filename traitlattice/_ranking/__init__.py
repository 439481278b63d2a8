"""From a structure to its best trees: measuring sets of traits, searching, and the results."""
