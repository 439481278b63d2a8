"""The root of this package's errors."""


class BanditsError(ValueError):
    """Bad input to a tree, a learner or an environment. The message names the cause."""
