"""Every result shows as a table in a notebook, and converts to both kinds of frame."""

from xml.etree import ElementTree

import polars as pl
import pytest

import traitlattice
from traitlattice._display.tabular import Tabular

MARKUP = "<b>size</b> & more"


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("notebook")
    columns = {MARKUP: list("SSLL") * 2, "cup": list("abababab"), "loss": [1.0, 1.1, 5.0, 5.1] * 2}
    pl.DataFrame(columns).write_csv(folder / "items.csv")
    draft = traitlattice.draft(folder / "items.csv", outcomes=["loss"])
    structure = traitlattice.load(draft.spec)
    report = traitlattice.report(structure, rounds=20, seeds=2, jobs=1)
    return [
        draft,
        traitlattice.check(draft.spec),
        structure,
        report,
        report.ranking,
        report.ranking.rankings[0],
        report.simulation,
        report.simulation.results[0],
        traitlattice.Store.start(folder / "live.db", report.ranking.recommended).status(),
        traitlattice.reproduce("points", quick=True, jobs=1),
        traitlattice.tune(
            structure, lambda item, n: len(item["cup"] * n), instances=[1, 2], budget=9
        ),
    ]


def test_each_result_is_one_table_in_every_form(results):
    for result in results:
        page = ElementTree.fromstring(f"<div>{result._repr_html_()}</div>")
        polars, pandas = result.to_polars(), result.to_pandas()
        assert [cell.text for cell in page.iter("th")] == polars.columns == list(pandas.columns)
        assert len(page.findall(".//tbody/tr")) == polars.height == len(pandas) > 0
        assert pl.Object not in polars.dtypes
        assert page.find(".//b") is None


def test_no_public_result_is_left_out(results):
    exports = [getattr(traitlattice, name) for name in traitlattice.__all__]
    classes = {export for export in exports if isinstance(export, type)}
    tabular = {kind for kind in classes if issubclass(kind, Tabular)}
    assert tabular <= set(map(type, results))
