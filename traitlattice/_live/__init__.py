"""A learner that lives in one SQLite file, for any number of processes to ask and tell."""
