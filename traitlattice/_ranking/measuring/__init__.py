"""The two numbers that a set of traits has: its size, in classes, and its scale, h."""
