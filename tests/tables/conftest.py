import pytest

from traitlattice._errors import DataError
from traitlattice._tables.options import ReadOptions
from traitlattice._tables.reader import read_table


@pytest.fixture
def read(tmp_path, monkeypatch):
    """Read text or bytes as the file t.csv, or another `name`."""
    monkeypatch.chdir(tmp_path)

    def run(content, name="t.csv", expect=(), **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(name, ReadOptions(**options), expect=expect)

    return run


@pytest.fixture
def refusal():
    """The message of the error that a call must raise."""

    def run(function, *arguments, **options):
        with pytest.raises(DataError) as caught:
            function(*arguments, **options)
        return str(caught.value)

    return run
