"""A simulation's result on the terminal."""

from traitlattice._cli.console import say, table
from traitlattice._simulating.result import SimulationResult, heading, regret_tables


def show_simulation(result: SimulationResult) -> None:
    """The setting, the regrets and the verdict."""
    say(heading(result))
    for headers, rows, align in regret_tables(result):
        say()
        say(table(headers, rows, align=align))
    say()
    say(result.verdict, style="bold")
