"""Learners that follow the regularised leader on a tree."""
