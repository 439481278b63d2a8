"""Running policies side by side on a structure, and saying how they did."""
