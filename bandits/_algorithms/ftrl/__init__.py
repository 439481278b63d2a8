"""Learners that follow the regularised leader (FTRL) on a tree: the paper's, and our tunings."""
