"""What the whole package stands on: trees, features, checks, compilation, chance and files."""
