"""`traitlattice tune`."""

import glob
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from traitlattice._cli import options
from traitlattice._cli.console import say_json, warn
from traitlattice._display.text import quoted
from traitlattice._errors import UsageError
from traitlattice._tune import BUDGET, CONFIDENCE

_WORDS = "tune.words"


class Parser(TyperCommand):
    """Keeps what follows `--` apart, so that a file from a shell's glob is never run."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        split = args.index("--") if "--" in args else len(args)
        ctx.meta[_WORDS] = args[split + 1 :]
        return super().parse_args(ctx, args[:split])

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return ["[OPTIONS]", "SPEC", "[-- COMMAND ...]"]


def command(
    context: typer.Context,
    spec: options.SpecPath,
    more: Annotated[list[str] | None, typer.Argument(hidden=True, metavar="--instances")] = None,
    instances: Annotated[
        list[str] | None,
        typer.Option(
            metavar="N|GLOB|@FILE",
            help="A number of instances, counted from 0; files, where ** goes into folders; or a "
            "file with one on each line. Repeatable.",
            show_default="one",
        ),
    ] = None,
    function: Annotated[
        str | None,
        typer.Option(metavar="FILE.py:NAME", help="Call NAME(item, instance), not a command."),
    ] = None,
    budget: Annotated[
        int | None,
        typer.Option(
            min=1,
            metavar="N",
            help="The most evaluations, with those in the store.",
            show_default=f"the store's, or {BUDGET}",
        ),
    ] = None,
    tolerance: Annotated[
        float | None,
        typer.Option(metavar="GAP", help="Stop once the pick is this close to the best."),
    ] = None,
    confidence: Annotated[
        float, typer.Option(metavar="P", help="How sure that must be.")
    ] = CONFIDENCE,
    measure: Annotated[
        str,
        typer.Option(metavar="WHAT", help="output (the number on the last line), or time."),
    ] = "output",
    repeatable: Annotated[
        bool, typer.Option(help="Whether an item always gives the same outcome on an instance.")
    ] = True,
    timeout: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="End an evaluation after this, as a failure."),
    ] = None,
    jobs: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Evaluations at once.", show_default="1"),
    ] = None,
    scheduler: options.Scheduler = None,
    store: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Keep each evaluation here, and go on from those kept."),
    ] = None,
    update: Annotated[
        bool, typer.Option("--update", help="Go on although items or instances have changed.")
    ] = False,
    retry_failed: Annotated[
        bool, typer.Option("--retry-failed", help="Forget the store's failures.")
    ] = False,
    top: Annotated[int, typer.Option(min=1, metavar="N", help="Items to list.")] = 5,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the evaluations, as CSV or Parquet.")
    ] = None,
    seed: options.Seed = 0,
    json: options.Json = False,
) -> None:
    """Find the best item by running a command or a function on instances.

    The command follows --, and no shell reads it. In its arguments, {TRAIT} stands for the item's
    label, {id} for its id, and {instance} for the instance:

    \b
      traitlattice tune spec.json --instances 'cases/*.txt' -- ./solve --level {level} {instance}

    A trait that the item lacks gives an empty argument. For a trait named instance, write
    {item.instance}. {{level}} is the text {level}, and ${NAME} stays as it is. The program itself
    cannot be a placeholder, and no store ever keeps a command.

    The outcome is the number on the last line of the command's standard output. That line may have
    words too, as in "loss: 0.31", but no second number.
    """
    from traitlattice._cli.inputs import load_structure
    from traitlattice._cli.views.tune import race_progress, show_result
    from traitlattice._tables.writer import write_table
    from traitlattice._tune.tune import tune

    if more and (not instances or not (function or context.meta[_WORDS])):
        raise UsageError(
            f"The argument {quoted(more[0])} is one too many. Put -- before a command."
        )
    evaluate = _evaluator(function, context.meta[_WORDS])
    cases = _instances([*instances, *(more or ())]) if instances else None
    if out:
        _require_writable(out, store)
    structure = load_structure(spec, outputs=[out] if out else [])
    with race_progress() as report:
        result = tune(
            structure,
            evaluate,
            instances=cases,
            budget=budget,
            tolerance=tolerance,
            confidence=confidence,
            repeatable=repeatable,
            measure=measure,  # type: ignore[arg-type]
            jobs=jobs,
            scheduler=scheduler,
            timeout=timeout,
            store=store,
            update=update,
            retry_failed=retry_failed,
            seed=seed,
            progress=report,
        )
    if json:
        say_json(result.document())
    else:
        show_result(result, top)
    for warning in result.warnings:
        warn(warning)
    if out:
        write_table(out, result.history())
    if result.stopped == "interrupted":
        raise typer.Exit(options.INTERRUPTED)


def _require_writable(out: Path, store: Path | None) -> None:
    """Refuse now what would otherwise fail only when all the evaluations have been made."""
    if store and out.resolve() == store.resolve():
        raise UsageError(f"Writing {out} would replace the store. Choose a new name.")
    if not out.name.lower().endswith((".csv", ".tsv", ".csv.gz", ".tsv.gz", ".parquet")):
        raise UsageError(f"{out} cannot be written: end the name in .csv, .tsv or .parquet.")
    if not out.parent.is_dir():
        raise UsageError(f"{out} cannot be written: its folder does not exist.")


def _evaluator(function: str | None, words: list[str]) -> Any:
    from traitlattice._tune.evaluators import FileFunction

    if bool(function) == bool(words):
        raise UsageError(
            "Give one way to measure an item: a command after --, or --function FILE.py:NAME."
        )
    if not function:
        return words
    file, _, name = function.rpartition(":")
    if not Path(file).is_file():
        raise UsageError(f"{quoted(file or function)} is not a file. Name it as FILE.py:NAME.")
    return FileFunction(file, name, Path(file).read_bytes())


def _instances(words: list[str]) -> int | list[str]:
    if len(words) == 1 and words[0].isdecimal():
        return int(words[0])
    if len(words) == 1 and Path(name := words[0]).is_file():
        warn(f"{name} is the only instance. If it lists the instances, write @{name}.", kind="note")
    return [instance for word in words for instance in _listed(word)]


def _listed(word: str) -> list[str]:
    if Path(word).exists():
        return [word]
    if word.startswith("@"):
        try:
            lines = Path(word[1:]).read_text(encoding="utf-8-sig").splitlines()
        except (OSError, UnicodeDecodeError) as error:
            raise UsageError(f"The list of instances {word[1:]} cannot be read: {error}.") from None
        return [line.strip() for line in lines if line.strip()]
    if not (files := sorted(glob.glob(word, recursive=True))):  # noqa: PTH207 (it may be absolute)
        raise UsageError(
            f"No file matches {quoted(word)}. Give --instances a number, files, or @FILE for a "
            "file with one on each line."
        )
    return files
