"""A page does not depend on where its tables are cut into batches."""

import pytest

import experiments
from experiments.reports.job import render_report
from experiments.results import loading

MARKETS = {
    "spot": {"gate": "12:00", "grid": "copperplate"},
    "spare": {"product": "reserve", "gate": "09:00", "requirement": 30},
    "repair": {"product": "redispatch", "gate": "13:00"},
}


@pytest.mark.parametrize("file_format", ["csv", "parquet", None])
def test_small_batches_give_the_same_page(scenario, tmp_path, monkeypatch, file_format):
    where = {"out": tmp_path / "out", "format": file_format} if file_format else {}
    overrides = {"markets": MARKETS, "record_orders": "all"}
    result = experiments.run(scenario(), overrides=overrides, report=False, **where)
    whole = render_report(result)
    # Three rows are a period and a half of the flows and of the balance.
    monkeypatch.setattr(loading, "ROWS_PER_BATCH", 3)
    monkeypatch.setattr(loading, "_BYTES_PER_BLOCK", 120)
    assert render_report(result) == whole
