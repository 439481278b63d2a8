"""The rules that traits and their heterogeneity must obey."""
