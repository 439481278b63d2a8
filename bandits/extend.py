"""Tools for a program that keeps tickets outside a learner, as a store does.

With them it reads ids and losses just as the learner will, and so can refuse bad input before it
records anything. To write a learner of your own you need neither: see `bandits.Policy`.
"""

from bandits._learner.ids import ItemIndex
from bandits._learner.losses import checked_loss

__all__ = ["ItemIndex", "checked_loss"]
