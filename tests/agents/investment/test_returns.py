"""What investors expect of later years, and the parts of the gap to the cost of capital."""

import re

import pytest

import experiments
from experiments.reports.job import render_report
from tests.support.investment import Screening, candidate, capacity, write_study
from tests.support.scenarios import unit

PARTS = ["premium", "surprises", "lumps", "forecast_error"]


def test_returns_are_the_cost_of_capital_while_capital_gets_cheaper(tmp_path):
    # Cheaper vintages will lower prices, so early plant is built only for more than its annuity.
    plants = [candidate("base", 200_000, 20, 2, lifetime=8), candidate("peak", 50_000, 80, 2)]
    study = Screening(cap=500).write(
        tmp_path, (0, 0), 96, plants, years=12, demand_growth=0.04, foresight=30
    )
    (study / "paths.csv").write_text("year,capital_cost:base\n2025,1\n2036,0.5\n")
    early = experiments.invest(study).returns.query("technology == 'base' and opens <= 2028")
    assert len(early) >= 4
    assert early.realised_return.tolist() == pytest.approx([0.07] * len(early), abs=0.01)
    assert early.expected_return.tolist() == pytest.approx([0.07] * len(early), abs=0.01)


def test_a_gap_that_whole_blocks_leave_is_put_down_to_them(tmp_path):
    # Three blocks earn 262,800 for 200,000. A divisible fourth would take that down to the cost.
    study = write_study(
        tmp_path,
        [candidate("new", 200_000, 20, 30)],
        units=[unit("old", 200, 50)],
        demand=[100] * 24,
        investment={"years": 3, "investors": 1, "planner": False},
    )
    result = experiments.invest(study)
    gap = result.returns.realised_return.item() - 0.07
    assert gap == pytest.approx(0.0638, abs=1e-4)
    assert result.returns[PARTS].iloc[0].tolist() == pytest.approx([0, 0, gap, 0], abs=1e-6)
    text = " ".join(re.sub(r"<[^>]*>", " ", render_report(result)).split())
    assert "new 13.4% 13.4% 6.4 0.0 0.0 6.4 0.0" in text


def test_an_unforeseen_carbon_price_is_a_surprise(tmp_path):
    # From 2028 on, the new plant's margin falls from 30 to 10 per MWh.
    study = write_study(
        tmp_path,
        [candidate("new", 260_000, 20, 10, emission_factor=1, max_capacity=10)],
        units=[unit("old", 200, 50)],
        demand=[100] * 24,
        paths=[{"year": y, "co2": p} for y, p in ((2025, 0), (2027, 0), (2028, 20), (2036, 20))],
        investment={"years": 12, "investors": 1, "planner": False, "foresight": 0},
    )
    order = experiments.invest(study).returns.iloc[0]
    assert order.expected_return > 0.07 > 0 > order.realised_return
    assert order.surprises == pytest.approx(order.realised_return - order.expected_return, abs=0.01)
    assert order[PARTS].sum() == pytest.approx(order.realised_return - 0.07, abs=1e-5)


COUNTER = """
from agents import Offers, Strategy

class Counter(Strategy):
    gates = 0.0

    def offer_energy(self, view):
        self.gates += 1
        return Offers(view.marginal_cost + self.gates, view.available)

    def learned(self):
        return {"gates": [self.gates]}

    def recall(self, learned):
        self.gates = learned["gates"][0]
"""


def test_learners_keep_what_they_learned_across_years_and_a_resume(tmp_path):
    study = write_study(
        tmp_path / "study",
        [candidate("never", 9e6, 20)],
        units=[unit("old", 200, 50)],
        demand=[100] * 24,
        markets={"day_ahead": {"gate": "12:00"}},
        strategies={"default": "counter.py:Counter"},
        investment={"years": 3, "planner": False},
    )
    (study / "counter.py").write_text(COUNTER)

    def stop(done, _):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        experiments.invest(study, tmp_path / "out", progress=stop)
    result = experiments.invest(study, tmp_path / "out", resume=True, report=False)
    assert result.years.mean_price.tolist() == [51, 52, 53]
    assert capacity(result)["never"] == 0
