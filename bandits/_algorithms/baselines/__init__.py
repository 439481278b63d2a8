"""Standard learners that know nothing of the tree."""
