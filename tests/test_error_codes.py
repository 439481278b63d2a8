"""Under --json every failure is a document with a code, and the manual lists every code."""

import re
from pathlib import Path

import pytest

from tests.live import shop
from traitlattice._errors import _LEARNERS_CODES
from traitlattice._server.refusals import _STATUSES

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize(
    ("line", "status", "code"),
    [
        ("live tell s.db 1 0.1 0.2", 1, "closed-ticket"),
        ("live tell s.db 9 0.1 0.2", 1, "unknown-ticket"),
        ("live tell s.db 2 0.1 nan", 1, "bad-outcome"),
        ("live tell s.db 2 0.1 high", 1, "bad-outcome"),
        ("live tell s.db absent.csv", 1, "bad-file"),
        ("live ask s.db --available tram", 1, "unknown-item"),
        ("live fail s.db 2 0", 1, "unsupported"),
        ("live status absent.db", 1, "no-store"),
        ("live status bad.json", 1, "not-a-store"),
        ("live start bad.json s.db", 1, "store-exists"),
        ("rank bad.json", 1, "bad-spec"),
        ("simulate bad.json", 1, "bad-spec"),
        ("init absent.csv", 1, "bad-file"),
        ("reproduce nothing", 2, "usage"),
        ("live ask s.db --count 0", 2, "usage"),
        ("show --colour", 2, "usage"),
    ],
)
def test_a_failure_prints_its_code(cli, tmp_path, monkeypatch, line, status, code):
    monkeypatch.chdir(tmp_path)
    Path("bad.json").write_text('{"traits": 3}' + " " * 200)
    store = shop.start("s.db")
    store.tell(store.ask_many(2)[0], [0, 0])
    result = cli(*line.split(), "--json")
    assert (result.status, result.json["error"]["code"]) == (status, code)
    assert result.json["error"]["message"].split()[0] in result.err
    assert cli(*line.split()).out == ""


def test_a_failed_check_has_the_code_in_its_report(cli, examples):
    assert cli("check", "absent.json", "--json").json["error"]["code"] == "bad-spec"
    assert cli("check", examples / "cars" / "spec.json", "--json").json["error"] is None


def test_the_manual_lists_exactly_the_codes_in_use():
    source = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("traitlattice/**/*.py"))
    used = set(re.findall(r'(?:_coded\(\s*|\bcode(?:, cause)? = )"([a-z-]+)"', source))
    page = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")
    listed = dict(re.findall(r"^\| `([a-z-]+)` \| *([0-9]*) ?\|", page, flags=re.MULTILINE))
    assert listed.keys() == used | {*_LEARNERS_CODES.values(), *_STATUSES}
    assert all(status in ("", str(_STATUSES.get(code, 400))) for code, status in listed.items())
