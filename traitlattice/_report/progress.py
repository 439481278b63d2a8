"""How a store's plays have improved over time."""

from typing import TYPE_CHECKING

import numpy as np
from pydantic import BaseModel, Field

from traitlattice._report.contrasts import Comparisons
from traitlattice._structure import Structure

if TYPE_CHECKING:
    import polars as pl

_STRETCHES = 20
_LEAST_ROWS = 5  # of the log, in a stretch


class Stretch(BaseModel):
    """Some consecutive plays of a store."""

    plays: int = Field(description="All plays up to its end.")
    until: str = Field(description="When its last outcome came in.")
    outcome: float = Field(description="The mean outcome of its plays, as measured.")
    gain: float = Field(
        description="How much better the items played are than the average measured item."
    )


def progress_of(log: "pl.DataFrame", structure: Structure, fit: Comparisons) -> list[Stretch]:
    """The log in a few stretches. Their gains leave out how conditions changed between rounds."""
    import polars as pl

    gains = pl.DataFrame(
        {
            "item": [structure.ids[row] for row in fit.rows.tolist()],
            "gain": fit.means[fit.rows].mean() - fit.means[fit.rows],
        }
    )
    told = log.with_row_index().drop_nulls(["outcome", "told_at"])
    plays = told.join(gains, on="item").sort("told_at", "index")
    if (stretches := min(_STRETCHES, len(plays) // _LEAST_ROWS)) < 2:
        return []
    counts, outcomes, gained = (plays[name].to_numpy() for name in ("count", "outcome", "gain"))
    # The rows of one round came in together, so a cut among them would show no passage of time.
    starts = np.flatnonzero(plays["told_at"].is_first_distinct().to_numpy())
    if plays["round"].null_count() == len(plays):
        starts = np.flatnonzero(plays["ticket"].is_first_distinct().to_numpy())
    cuts = np.unique([part[0] for part in np.array_split(starts, min(stretches, len(starts)))])
    return [
        Stretch(
            plays=int(counts[: rows[-1] + 1].sum()),
            until=plays["told_at"][int(rows[-1])],
            outcome=float(np.average(outcomes[rows], weights=counts[rows])),
            gain=float(np.average(gained[rows], weights=counts[rows])),
        )
        for rows in np.split(np.arange(len(plays)), cuts[1:])
        if len(cuts) > 1
    ]
