"""The built-in learners, a folder for each family."""
