"""`traitlattice check`."""

from typing import Annotated

import typer

from traitlattice._cli.options import Json, SpecPath


def command(
    spec: SpecPath,
    strict: Annotated[
        bool, typer.Option("--strict", help="Demand that indirect primitives be written out.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Check a spec against every axiom, and report all violations at once."""
    from traitlattice._cli.console import say_json, warn
    from traitlattice._cli.views.check import show_report
    from traitlattice._spec.checking import check

    report = check(spec, strict=strict)
    for finding in report.findings:
        warn(str(finding), kind=finding.severity)
    if as_json:
        say_json(report)
    else:
        show_report(report)
    raise typer.Exit(0 if report.ok else 1)
