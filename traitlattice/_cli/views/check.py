"""A check's result on the terminal."""

from traitlattice._cli.console import say, table
from traitlattice._spec.checking import CheckReport, TraitSummary


def show_report(report: CheckReport) -> None:
    """The traits of a valid spec as they were understood, then the verdict."""
    if report.ok:
        rows = [(x.name, f"{x.classes:,}", _primitives(x)) for x in report.traits]
        say(table(["trait", "classes", "requires"], rows, align="lrl"))
        say()
    say(report.verdict, style="bold")


def _primitives(trait: TraitSummary) -> str:
    implied = [name for name in trait.primitives if name not in trait.requires]
    return ", ".join(trait.requires) + (f" (and so {', '.join(implied)})" if implied else "")
