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
    """Check a spec against every axiom, and report all violations at once.

    The exit status is 1 if any finding is an error. At most 50 errors of one kind are listed. With
    --json it always prints its whole report, in which "error" is one key.
    """
    from traitlattice._cli.console import say, say_json, table, warn
    from traitlattice._spec.checking import check

    report = check(spec, strict=strict)
    for finding in report.findings:
        warn(str(finding), kind=finding.severity)
    if as_json:
        say_json(report)
    else:
        if report.ok:
            rows = [
                (x.name, f"{x.classes:,}", "yes" * x.ordered, _listed(x.requires, x.primitives))
                for x in report.traits
            ]
            say(table(["trait", "classes", "ordered", "requires"], rows, align="lrll"))
            say()
        say(report.verdict, style="bold")
    raise typer.Exit(0 if report.ok else 1)


def _listed(requires: list[str], primitives: list[str]) -> str:
    implied = [name for name in primitives if name not in requires]
    return ", ".join(requires) + (f" (and so {', '.join(implied)})" if implied else "")
