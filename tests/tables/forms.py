"""Writing tables as other programs do, with none of our own code."""

import csv
import gzip
import io
import json

import polars as pl
import xlsxwriter


def csv_text(rows, delimiter=",", line_end="\n", quoting=csv.QUOTE_MINIMAL):
    lines = []
    for row in rows:
        line = io.StringIO()
        csv.writer(line, delimiter=delimiter, quoting=quoting).writerow(row)
        lines.append(line.getvalue().removesuffix("\r\n") + line_end)
    return "".join(lines)


def write_workbook(path, sheets, top=0, left=0):
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for r, row in enumerate(rows, top):
                for c, cell in enumerate(row, left):
                    (sheet.write_string if isinstance(cell, str) else sheet.write)(r, c, cell)
    return path


def write_typed(folder, form, rows):
    """`rows` in a format that stores numbers as numbers."""
    header, body = rows[0], rows[1:]
    objects = [dict(zip(header, row, strict=True)) for row in body]
    columns = {name: [row[c] for row in body] for c, name in enumerate(header)}
    path = folder / f"table.{form.partition('-')[0]}"
    if form == "xlsx":
        return write_workbook(path, {"Sheet1": rows})
    if form == "parquet":
        pl.DataFrame(columns, strict=False).write_parquet(path)
        return path
    text = {
        "json": json.dumps(objects, indent=1),
        "json-wrapped": json.dumps({"count": len(body), "items": objects}),
        "json-columns": json.dumps(columns),
        "json-pandas": json.dumps({k: dict(enumerate(v)) for k, v in columns.items()}),
        "json-split": json.dumps({"columns": header, "data": body}),
        "json-lists": json.dumps(rows),
        "jsonl": "\r\n".join(json.dumps(o, ensure_ascii=False) for o in objects),
        "jsonl.gz": "\n".join(map(json.dumps, objects)),
    }[form].encode()
    path.write_bytes(gzip.compress(text, mtime=0) if form.endswith(".gz") else text)
    return path


TYPED_FORMS = ["xlsx", "parquet", "jsonl", "jsonl.gz", "json"] + [
    f"json-{layout}" for layout in ("wrapped", "columns", "pandas", "split", "lists")
]


def cells(table):
    """A table's header and rows, as text."""
    columns = [table.text(column).to_list() for column in table.columns]
    return [table.columns, *map(list, zip(*columns, strict=True))]
