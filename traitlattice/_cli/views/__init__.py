"""Results drawn for the terminal."""
