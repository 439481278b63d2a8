"""The errors that bad input raises. Each message gives the value, the rule and a fix."""


class TraitLatticeError(ValueError):
    """Bad input of any kind. The commands print its message and exit with status 1."""


class DataError(TraitLatticeError):
    """A table, or another file, that cannot be read or written as asked."""


class UsageError(TraitLatticeError):
    """Arguments that make no sense, alone or together. The commands exit with status 2."""
