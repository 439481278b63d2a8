"""Reading a command's words: which parts are placeholders, and whether they make sense."""

import os
import re
from collections.abc import Iterator, Sequence
from typing import Any

from traitlattice._display.text import listed, nearest, quoted
from traitlattice._errors import UsageError
from traitlattice._tune.evaluators import Slot

_ID, _INSTANCE = Slot("id", is_trait=False), Slot("instance", is_trait=False)


def parse_command(
    words: Sequence[Any], traits: Sequence[str], *, instances: int | None
) -> tuple[list[list[str | Slot]], list[str]]:
    """Each word as text and placeholders, and warnings of what the command is never told.

    `instances` is their number, or None if none were given.

    >>> parse_command(["zip", "-{n}", "{{n}} {a: 1} ${HOME}"], ["n"], instances=None)[0][1:]
    [['-', Slot(name='n', is_trait=True)], ['{n}', ' {a: 1} ${HOME}']]
    """
    if not words or not all(isinstance(word, str | os.PathLike) for word in words):
        raise UsageError(
            f"A command is a list of strings, such as ['./solve', '{{level}}'], not {words!r}."
        )
    known = {"id": _ID} | {name: Slot(name, is_trait=True) for name in traits}
    known |= {f"item.{name}": Slot(name, is_trait=True) for name in traits}
    if instances is not None:
        known["instance"] = _INSTANCE
    arguments = [list(filter(None, _parts(os.fspath(word), known))) for word in words]
    if any(isinstance(part, Slot) for part in arguments[0]):
        if len(words) == 1 and " " in os.fspath(words[0]):
            raise UsageError(
                f"The command {quoted(words[0])} is all one word, and no shell splits it. Give the "
                "program and each argument separately, with no quotes around the whole."
            )
        raise UsageError(
            f"The program {quoted(words[0])} has a placeholder, but a catalogue may not name what "
            "is run. Pass the label as an argument to a script of your own."
        )
    used = {part for parts in arguments for part in parts if isinstance(part, Slot)}
    return arguments, list(_omissions(used, traits, instances))


def _parts(word: str, known: dict[str, Slot]) -> Iterator[str | Slot]:
    """Braces that hold no name stay as they are, since JSON, awk and shells have their own."""
    name = "|".join([*map(re.escape, known), r"[^\W\d][\w.-]*"])
    position = 0
    for match in re.finditer(rf"\{{(\{{(?:{name})\}})\}}|\{{({name})\}}", word):
        escaped, wanted = match.groups()
        before = word[position : match.start()]
        if not escaped and wanted not in known:
            if before.endswith("$"):
                continue
            raise _unknown(wanted, known)
        yield from (before, escaped or known[wanted])
        position = match.end()
    yield word[position:]


def _unknown(name: str, known: dict[str, Slot]) -> UsageError:
    if name == "instance":
        return UsageError("The command has {instance}, but no instances are given.")
    names = [known_name for known_name in known if not known_name.startswith("item.")]
    return UsageError(
        f"The command has {{{name}}}, which is no trait. {nearest(name, names, 'placeholders')} "
        f"For the braces themselves, write {{{{{name}}}}}."
    )


def _omissions(used: set[Slot], traits: Sequence[str], instances: int | None) -> Iterator[str]:
    unused = [name for name in traits if Slot(name, is_trait=True) not in used]
    if unused and _ID not in used:
        yield f"The command has no placeholder for {listed(unused)}, which it therefore cannot see."
    if _INSTANCE in used and "instance" in unused:
        yield '{instance} is the instance. For the trait "instance", write {item.instance}.'
    if (instances or 0) > 1 and _INSTANCE not in used:
        yield "The command has no {instance}, so the instances are only repetitions."
