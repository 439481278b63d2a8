"""Drafting a spec from a raw table."""
