"""Heterogeneity from rounds that each hold a small part of the catalogue."""
