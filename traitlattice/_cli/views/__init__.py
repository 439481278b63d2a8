"""Results drawn for the terminal, where that takes a command more than a few lines."""
