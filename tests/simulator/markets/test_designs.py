"""A design that is added as docs/architecture.md says works in every job."""

import re
from pathlib import Path

import pytest

import experiments
from simulator.markets.designs import DESIGNS
from tests.support.scenarios import unit, write_scenario

MANUAL = (Path(__file__).parents[3] / "docs" / "architecture.md").read_text("utf-8")
ORDERS = """id,period,zone,side,price,quantity
coal,1,A,sell,20,100
gas,1,A,sell,50,100
town,1,A,buy,90,100
"""


@pytest.fixture(autouse=True)
def fifth_design(tmp_path, monkeypatch, restored_designs):
    """The manual's own example: the zonal auction at the highest valid price."""
    module, registration = re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)[:2]
    (tmp_path / "first_rejected.py").write_text(module, "utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    exec(registration, {})


@pytest.fixture
def book(tmp_path):
    (tmp_path / "book").mkdir()
    (tmp_path / "book" / "orders.csv").write_text(ORDERS)
    return tmp_path / "book"


def test_it_clears_audits_and_reports_a_book(book, tmp_path):
    result = experiments.clear(book, tmp_path / "cleared", design="first_rejected")
    assert result.prices.price.tolist() == [50]
    assert result.summary["welfare"] == (90 - 20) * 100
    assert experiments.clear(book).prices.price.tolist() == [20]
    assert experiments.audit(book, result).passed
    assert "first_rejected" in (tmp_path / "cleared" / "report.html").read_text("utf-8")


def test_its_audit_can_fail(book, tmp_path):
    experiments.clear(book, tmp_path / "cleared", design="first_rejected", report=False)
    prices = tmp_path / "cleared" / "prices.csv"
    prices.write_text(prices.read_text().replace(",50", ",60"))
    assert not experiments.audit(book, tmp_path / "cleared").passed


def test_it_runs_a_scenario_with_audit_and_report(tmp_path):
    units = [unit("coal", 100, 20), unit("gas", 100, 50)]
    markets = {"spot": {"design": "first_rejected"}}
    write_scenario(tmp_path / "scenario", units=units, demand=[60, 100, 150], markets=markets)
    result = experiments.run(tmp_path / "scenario", tmp_path / "ran", audit=True)
    assert result.prices.price.tolist() == [20, 50, 50]
    assert (result.summary["audited_auctions"], result.summary["audit_findings"]) == (3, 0)
    assert "first_rejected" in (tmp_path / "ran" / "report.html").read_text("utf-8")


def test_its_result_can_be_reported_where_the_design_is_not_registered(book, tmp_path):
    experiments.clear(book, tmp_path / "cleared", design="first_rejected", report=False)
    del DESIGNS["first_rejected"]
    assert experiments.report(tmp_path / "cleared").exists()


def test_the_keys_and_products_of_other_designs_are_refused(book):
    with pytest.raises(experiments.InputError, match="means nothing to the first_rejected design"):
        experiments.clear(book, design="first_rejected", overrides={"time_limit": 5})
    reserve = {"product": "reserve", "requirement": 5, "design": "first_rejected"}
    problems = experiments.check("tiny", overrides={"markets.spare": reserve})
    assert "trades energy only" in problems[0].cause
