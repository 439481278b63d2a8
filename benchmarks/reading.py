"""Time and memory of loading a spec, at one size and at ten times it, and of refusing past limits.

    python benchmarks/reading.py [items] [formats] [outcomes] [limits] [check] [scores] [largest]

Each load runs in a process of its own. Its CPU time and peak memory are counted from after the
imports and a first small load, so they are what the data costs. Memory is read from /proc.
"""

import gzip
import json
import os
import re
import subprocess
import sys
import tempfile
import time
import zipfile
from itertools import combinations, islice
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


def whole_process(code, *arguments):
    """The CPU seconds and the peak bytes of a Python process, its start included."""
    report = "import atexit; atexit.register(lambda: print(open('/proc/self/status').read()))"
    start = os.times()
    done = subprocess.run(
        [sys.executable, "-c", f"{report}; {code}", *map(str, arguments)],
        capture_output=True,
        text=True,
        check=True,
    )
    seconds = sum(os.times()[2:4]) - sum(start[2:4])
    return seconds, int(re.search(r"VmHWM:\s*(\d+)", done.stdout)[1]) * 1024


def check_command(spec):
    return whole_process("from traitlattice._cli import main; main()", "check", spec)


def against_polars(folder, cells=10_000_000):
    """`check` beside a bare read of its outcomes, in turns."""
    spec, path = sparse_spec(folder, cells), folder / "losses.csv"
    frame = pl.read_csv(path)
    day = (pl.date(2000, 1, 1) + pl.duration(days=pl.int_range(cells) // 10_000)).alias("round")
    every = pl.format("v{}", pl.int_range(cells) % 10_000).alias("id")
    forms = {
        "1,000,000 numbered rounds, shuffled": frame,
        "1,000,000 numbered rounds, in order": frame.sort("round", maintain_order=True),
        "1,000 dates, in order": frame.with_columns(day, every),
    }
    for label, form in forms.items():
        form.write_csv(path, float_precision=4)
        bare = f"import polars; polars.read_csv({str(path)!r})"
        runs = [(whole_process(bare), check_command(spec)) for _ in range(REPEATS)]
        (read, _), (checked, peak) = map(min, zip(*runs, strict=True))
        print(
            f"{label:38} polars {read:.2f} s, check {checked:.2f} s: "
            f"x{checked / read:.1f}, {peak / cells:.0f} bytes a cell"
        )


def largest(folder, rounds=2000):
    """The most cells that outcomes may have: 100,000 items in each of 2,000 rounds."""
    spec = sparse_spec(folder, 10)
    frame = catalogue(100_000).select("id", loss=np.random.default_rng(0).random(100_000).round(2))
    with (folder / "losses.csv").open("wb") as file:
        for number in range(rounds):
            frame.select(pl.lit(number).alias("round"), pl.all()).sample(
                fraction=1, shuffle=True, seed=number
            ).write_csv(file, include_header=not number)
    seconds, peak = check_command(spec)
    print(f"{rounds * 100_000:,} cells: {seconds:.0f} s, {peak / 1e9:.1f} GB")


def any_sets(entries, traits):
    rng = np.random.default_rng(0)
    return [0, *(rng.choice(2**traits - 1, entries - 1, replace=False) + 1).tolist()]


def smallest_sets(entries, traits):
    bits = [1 << trait for trait in range(traits)]
    sets = (sum(chosen) for size in range(traits) for chosen in combinations(bits, size))
    return list(islice(sets, entries))


def score_table(sets, entries, traits):
    """The CPU seconds to check a table of so many different sets of traits."""
    names, masks = [f"t{n}" for n in range(traits)], sets(entries, traits)
    scores = [
        {
            "traits": [x for n, x in enumerate(names) if mask >> n & 1],
            "score": traits - mask.bit_count(),
        }
        for mask in masks
    ]
    items = [dict.fromkeys(names, label) for label in "ab"]
    spec = {
        "items": items,
        "traits": [{"name": name} for name in names],
        "heterogeneity": {"kind": "table", "scores": scores},
    }
    times = []
    for _ in range(REPEATS):
        start = time.process_time()
        traitlattice.load(spec)
        times.append(time.process_time() - start)
    return min(times)


def main(folder, parts):
    forms = {"csv": 100_000, "parquet": 100_000} if "items" in parts else {}
    if "formats" in parts:
        forms |= {"quoted UTF-16 csv.gz": 100_000, "jsonl": 100_000, "xlsx": 10_000}
    for form, size in forms.items():
        scaling(f"items, {form}", size, lambda n, form=form: items_spec(folder, n, form))
    if "outcomes" in parts:
        scaling("sparse outcomes, cells", 500_000, lambda n: sparse_spec(folder, n))
        scaling("wide outcomes, columns", 5_000, lambda n: wide_spec(folder, n))
    if "check" in parts:
        against_polars(folder)
    if "largest" in parts:
        largest(folder)
    tables = (any_sets, 13, 16), (smallest_sets, 40, 40), (any_sets, 40, 40)
    for sets, few, many in tables if "scores" in parts else ():
        small, large = score_table(sets, 2**13, few), score_table(sets, 2**16, many)
        print(
            f"scores, {sets.__name__.replace('_', ' ')} of {many} traits: 8,192 in {small:.2f} s, "
            f"65,536 in {large:.2f} s: x{large / small:.1f}"
        )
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
