"""What a report was asked for, written out so that it can be made again."""

import shlex

from pydantic import BaseModel, Field

from bandits.typing import Feedback
from traitlattice._policies import POLICIES


class Settings(BaseModel, frozen=True):
    """The arguments that decide a report's figures, with every default filled in."""

    spec: str | None = Field(description="The spec's path as given. Null if there was no file.")
    top: int
    pick: int | None
    order: list[list[str]] | None
    feedback: Feedback
    policies: list[str]
    environment: str
    rounds: int
    seeds: int
    seed: int
    split: float | None
    compare_trees: int
    time_limit: float


def recipe(settings: Settings) -> list[str]:
    """The command that makes the report again, in pieces that a line should not break.

    What was built in Python has no name in a shell, so it gets a call.
    """
    given = settings.model_dump(exclude_none=True, exclude={"spec"})
    unnamed = any(name not in POLICIES and ":" not in name for name in settings.policies)
    own_policies = any(name not in POLICIES for name in settings.policies)
    if settings.spec is None or settings.environment == "custom" or unnamed:
        subject = "structure" if settings.spec is None else repr(settings.spec)
        texts = {name: repr(value) for name, value in given.items()}
        if settings.environment == "custom":
            texts["environment"] = "your_environment"
        if own_policies:
            texts["policies"] = "your_policies"
        arguments = [f"{name}={text}," for name, text in texts.items()]
        return [f"traitlattice.report({subject},", *arguments[:-1], f"{arguments[-1][:-1]})"]
    given["policy"] = ",".join(given.pop("policies"))
    if settings.order:
        given["order"] = ",".join("+".join(level) for level in settings.order)
    flags = [f"--{name.replace('_', '-')} {_word(value)}" for name, value in given.items()]
    return [f"traitlattice report {_word(settings.spec)}", *flags, "--out report.html"]


def _word(value: object) -> str:
    return shlex.quote(str(value).removesuffix(".0") if isinstance(value, float) else str(value))
