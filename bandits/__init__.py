"""Bandit learners on trees, baselines, and environments to try them in."""

import lazy_loader

# The public names are listed in __init__.pyi. Each loads on first use, so importing is cheap.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
