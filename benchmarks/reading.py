"""Time and memory of loading a spec, at one size and at ten times it, and of refusing past limits.

    python benchmarks/reading.py [items] [formats] [outcomes] [limits]

Each load runs in a process of its own. Its CPU time and peak memory are counted from after the
imports and a first small load, so they are what the data costs. Memory is read from /proc.
"""

import gzip
import json
import re
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import numpy as np
import polars as pl
import xlsxwriter

import traitlattice

TRAITS = [f"trait_{number}" for number in range(12)]
REPEATS = 3


def catalogue(size):
    rng = np.random.default_rng(0)
    numbers = {name: rng.integers(2 + n, size=size) for n, name in enumerate(TRAITS)}
    frame = pl.DataFrame({"id": np.arange(size), **numbers})
    return frame.select((pl.lit("v") + pl.all().cast(pl.String)).name.keep())


def write_spec(table, traits=TRAITS, outcomes=None):
    spec = {
        "items": {"path": table.name, "id": "id"},
        "traits": [{"name": name} for name in traits],
        "heterogeneity": {"kind": "additive", "weights": dict.fromkeys(traits, 1)},
        "outcomes": outcomes,
    }
    path = table.with_name("spec.json")
    path.write_text(json.dumps(spec))
    return path


def items_spec(folder, size, form):
    frame, path = catalogue(size), folder / f"items.{form.split()[-1]}"
    if form == "xlsx":
        with xlsxwriter.Workbook(path, {"constant_memory": True}) as book:
            sheet = book.add_worksheet()
            for number, row in enumerate([frame.columns, *frame.iter_rows()]):
                sheet.write_row(number, 0, row)
    elif form == "parquet":
        frame.write_parquet(path)
    elif form == "jsonl":
        frame.write_ndjson(path)
    elif form == "csv":
        frame.write_csv(path)
    else:
        text = frame.write_csv(separator=";", quote_style="always", line_terminator="\r\n")
        path.write_bytes(gzip.compress(text.encode("utf-16"), 1))
    return write_spec(path)


def sparse_spec(folder, cells):
    """100,000 items, of which each round has ten."""
    rng, rounds = np.random.default_rng(0), np.arange(cells) // 10
    items = (rng.integers(10_000, size=cells) * 10 + np.arange(cells) % 10).astype(str)
    frame = pl.DataFrame(
        {"round": rounds, "id": np.char.add("v", items), "loss": rng.random(cells)}
    )
    frame.sample(fraction=1, shuffle=True, seed=0).write_csv(
        folder / "losses.csv", float_precision=4
    )
    catalogue(100_000).select("id", TRAITS[0]).write_csv(folder / "items.csv")
    outcomes = {"path": "losses.csv", "round": "round", "item": "id", "value": "loss"}
    return write_spec(folder / "items.csv", TRAITS[:1], outcomes)


def wide_spec(folder, size):
    """A row for each of 100 rounds, and a column for each item."""
    values = np.random.default_rng(0).random((100, size)).round(3)
    lines = [",".join(["round", *(f"v{item}" for item in range(size))])]
    lines += [",".join(map(str, [number, *row])) for number, row in enumerate(values.tolist())]
    (folder / "losses.csv").write_text("\n".join(lines))
    catalogue(size).select("id", TRAITS[0]).write_csv(folder / "items.csv")
    return write_spec(folder / "items.csv", TRAITS[:1], {"path": "losses.csv", "round": "round"})


def oversized(folder):
    """Specs past a limit, one at a time."""
    path, size = folder / "big", 10_100_000
    frame = pl.select(id=pl.int_range(size), trait_0=pl.int_range(size) * 7919 % 1000)
    frame.write_csv(path)
    yield "10.1 million items, CSV", write_spec(path)
    path.write_bytes(gzip.compress(path.read_bytes(), 1))
    yield "10.1 million items, gzip", write_spec(path)
    frame.write_ndjson(path)
    yield "10.1 million items, JSON Lines", write_spec(path)
    frame.write_parquet(path)
    yield "10.1 million items, Parquet", write_spec(path)
    path.write_bytes(gzip.compress(b"a" * 2**24) * 256)
    yield "4 GB on one line, gzip", write_spec(path)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b" " * 2**28)
    yield "256 MB of blanks, xlsx", write_spec(path)
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "id")
        sheet.write("XFD1048576", "stray")
    yield "a cell in the last corner, xlsx", write_spec(path)
    rows = b"".join(b"%d,v%d,1\n" % (n // 1000, n % 1000) for n in range(1_000_000))
    catalogue(1000).write_csv(path)
    outcomes = {"path": "losses", "round": "round", "item": "id", "value": "loss"}
    for form, block in (("CSV", rows), ("gzip", gzip.compress(rows, 6))):
        with (folder / "losses").open("wb") as file:
            file.writelines([block] * 201)
        yield f"201 million outcome cells, {form}", write_spec(path, outcomes=outcomes)


def peak_megabytes():
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


def load_here(spec):
    with tempfile.TemporaryDirectory() as folder:
        traitlattice.load(items_spec(Path(folder), 10, "csv"))
    before, start = peak_megabytes(), time.process_time()
    try:
        traitlattice.load(spec)
        refusal = None
    except traitlattice.TraitLatticeError as error:
        refusal = str(error)
    print(json.dumps([time.process_time() - start, peak_megabytes() - before, refusal]))


def measure(spec, repeats=REPEATS):
    """The seconds, megabytes and refusal of the quickest run."""
    command = [sys.executable, __file__, "--load", spec]
    return min(json.loads(subprocess.check_output(command)) for _ in range(repeats))


def scaling(label, size, build):
    small, large = (measure(build(n)) for n in (size, 10 * size))
    if refusal := small[2] or large[2]:
        sys.exit(refusal)
    print(
        f"{label:28} {size:>9,}: {small[0]:5.2f} s {small[1]:5.0f} MB | ten times that: "
        f"{large[0]:5.2f} s {large[1]:5.0f} MB | "
        f"x{large[0] / small[0]:.1f} x{large[1] / small[1]:.1f}"
    )


def main(folder, parts):
    forms = {"csv": 100_000, "parquet": 100_000} if "items" in parts else {}
    if "formats" in parts:
        forms |= {"quoted UTF-16 csv.gz": 100_000, "jsonl": 100_000, "xlsx": 10_000}
    for form, size in forms.items():
        scaling(f"items, {form}", size, lambda n, form=form: items_spec(folder, n, form))
    if "outcomes" in parts:
        scaling("sparse outcomes, cells", 500_000, lambda n: sparse_spec(folder, n))
        scaling("wide outcomes, columns", 5_000, lambda n: wide_spec(folder, n))
    for label, spec in oversized(folder) if "limits" in parts else ():
        seconds, megabytes, refusal = measure(spec, 1)
        message = refusal.replace(f"{folder}/", "").splitlines()[0] if refusal else "NOT REFUSED"
        print(f"{label:32} {seconds:5.2f} s {megabytes:4.0f} MB  {message}")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--load"]:
        load_here(sys.argv[2])
    else:
        with tempfile.TemporaryDirectory() as scratch:
            main(Path(scratch), sys.argv[1:] or ["items", "formats", "outcomes", "limits"])
