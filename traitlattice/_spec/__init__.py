"""The spec: its models, and the way from a file to a checked structure."""
