"""Claims beside their measurements, in the terminal."""

from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from traitlattice._cli.console import say
from traitlattice._reproduce.results import Claim, Reproduction

_STYLES = {"shown": "green", "unclear": "yellow", "not shown": "bold red"}


def show(result: Reproduction) -> None:
    """Print every experiment, then the count of verdicts."""
    for experiment in result.experiments:
        say(f"{experiment.name}: {experiment.title}", style="bold")
        say(experiment.design, style="dim")
        for claim in experiment.claims:
            wording = Text.assemble(claim.statement, (f"\nShown if {claim.criterion}.", "dim"))
            say(Padding(wording, (1, 0, 0, 2), expand=False))
            say(Padding(_measurements(claim), (0, 0, 0, 4), expand=False))
        say()
    say(f"{result.summary} Brackets hold 95% intervals over the seeds.")


def _measurements(claim: Claim) -> Table:
    grid = Table.grid(padding=(0, 2))
    grid.add_column(min_width=len("not shown"))
    grid.add_column(overflow="fold")
    for found in claim.measurements:
        line = Text.assemble(f"{found.subject}: ", (str(found), "bold"), (f" {found.note}", "dim"))
        grid.add_row(Text(found.verdict, _STYLES[found.verdict]), line)
    return grid
