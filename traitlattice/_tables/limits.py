"""How large a table may be. Files are measured against this before they are parsed."""

from dataclasses import dataclass

from traitlattice._errors import DataError
from traitlattice._machine import memory

MAX_ITEMS = 10_000_000
MAX_CELLS = 200_000_000

# Tables pack 3 to 30 times. A file that unpacks to more than both of these is refused.
MAX_EXPANSION = 200
_ALWAYS_UNPACKED = 128 * 2**20


@dataclass(frozen=True)
class Limit:
    """The most rows and cells that a table may have, and the words that name this limit."""

    rows: int
    cells: int
    wording: str

    def check(self, name: str, rows: int, cells: int = 0) -> None:
        """Refuse the table `name` if it has more rows or cells than the limit allows."""
        if rows > self.rows or cells > self.cells:
            size = f"{self.rows:,} rows" if rows > self.rows else f"{self.cells:,} cells"
            raise DataError(
                f"{name} has more than {size}: the limit is {self.wording}.\n"
                "  Use a sample of it, or split it."
            )


CATALOGUE = Limit(MAX_ITEMS, 100 * MAX_ITEMS, f"{MAX_ITEMS:,} items")
LONG_OUTCOMES = Limit(MAX_CELLS, 5 * MAX_CELLS, f"{MAX_CELLS:,} outcome cells")
WIDE_OUTCOMES = Limit(MAX_CELLS, MAX_CELLS, f"{MAX_CELLS:,} outcome cells")


def check_expansion(name: str, packed: int, unpacked: int) -> None:
    """Refuse a compressed file that is far larger inside than tables of its size are."""
    if unpacked > max(_ALWAYS_UNPACKED, MAX_EXPANSION * packed):
        raise DataError(
            f"{name} unpacks to more than {MAX_EXPANSION} times its size, "
            "which is the limit for compressed input.\n"
            "  If it really is a table, give it unpacked, as CSV."
        )


def check_memory(name: str, needed: int) -> None:
    """Refuse a table that would take more bytes to read than the machine has."""
    if (there := memory()) is not None and needed > there:
        raise DataError(
            f"{name} would take at least {needed / 1e9:,.1f} GB of memory to read, and the limit "
            f"here is {there / 1e9:,.1f} GB.\n  Use a sample of it. Outcomes take least as plain "
            "CSV with a row a cell."
        )
