"""Compress a file with some settings of xz, and print its new size as a percentage of the old.

    traitlattice tune spec.json --instances @files.txt --budget 200 \\
        -- python compress.py {lc} {lp} {pb} {nice} {finder} {instance}

files.txt names modules of Python's own library, which every machine has. To tune for files of your
own, give those instead, as in --instances 'logs/*.txt'.
"""

import lzma
import sys
from pathlib import Path

*numbers, finder, name = sys.argv[1:]
settings = dict(zip(("lc", "lp", "pb", "nice_len"), map(int, numbers), strict=True))
settings |= {"id": lzma.FILTER_LZMA2, "mf": getattr(lzma, f"MF_{finder.upper()}")}

path = Path(name) if Path(name).is_file() else Path(lzma.__file__).parent / name
data = path.read_bytes()
print(100 * len(lzma.compress(data, filters=[settings])) / len(data))
