"""The kinds of feedback, as people write them."""

from numbers import Integral

from bandits.typing import Feedback
from traitlattice._display.text import quoted
from traitlattice._errors import UsageError


def checked_feedback(feedback: object) -> Feedback:
    """A kind of feedback from its name, or from a number of points, which may be text.

    >>> checked_feedback("full"), checked_feedback("3")
    ('full', 3)
    """
    if feedback == "two-point" or feedback == "full" or feedback == "semi-bandit":
        return feedback
    if isinstance(feedback, str) and feedback.isdecimal() and len(feedback) < 10:
        feedback = int(feedback)
    if isinstance(feedback, Integral) and int(feedback) >= 2:
        return int(feedback)
    raise UsageError(
        f"The feedback is {quoted(feedback)}. It must be two-point, full, semi-bandit, "
        "or a whole number of points from 2 up."
    )


def feedback_in_words(feedback: Feedback) -> str:
    """As in "3-point feedback"."""
    return f"{feedback}{'-point' if isinstance(feedback, int) else ''} feedback"
