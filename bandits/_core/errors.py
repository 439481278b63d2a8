"""The root of this package's errors, and the one for what a learner cannot do."""


class BanditsError(ValueError):
    """Bad input to a tree, a learner or an environment. The message names the cause."""


class UnsupportedError(BanditsError):
    """Something that this kind of learner cannot do. The message says which learners can."""
