"""Running learners in environments: the compiled loop, regret, and many runs at once."""
