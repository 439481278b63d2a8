"""Whether outcomes, in whatever form they came, cover the items and can be scored."""

from collections.abc import Iterator, Sequence

import numpy as np

from traitlattice._display.text import counted, quoted
from traitlattice._model.outcomes import Outcomes
from traitlattice._spec.axioms.heterogeneity import MAX_SCALE
from traitlattice._spec.findings import Finding, error, note


def outcome_findings(outcomes: Outcomes, ids: Sequence[str]) -> Iterator[Finding]:
    """A note on items without outcomes, and an error for a value too large to square."""
    observed = np.zeros(len(ids), dtype=np.bool_)
    observed[outcomes.items] = True
    if missing := len(ids) - int(observed.sum()):
        example = quoted(ids[int(observed.argmin())])
        message = f"There are no outcomes for {counted(missing, 'item')}, such as {example}."
        yield note("no-outcomes", "outcomes", message)
    largest = max(outcomes.losses.max(initial=0), -outcomes.losses.min(initial=0))
    if largest > MAX_SCALE:
        message = f"An outcome of size {largest:g} is above the limit of {MAX_SCALE:g}."
        fix = "Use a larger unit. If it stands for a missing value, leave the cell blank."
        yield error("limit", "outcomes", message, fix)
