"""A run says when something is off, and its audit catches a schedule or a price that is wrong."""

from dataclasses import replace

import pytest
from typer.testing import CliRunner

import experiments
from experiments.cli import app
from simulator.operation.optimiser import Optimiser, Prices
from tests.support.scenarios import unit, write_scenario

PARTS = {
    "units": [
        unit("a", 100, 20, reserve_capacity=50),
        unit("b", 100, 50, min_output=30, min_up=2, initial_output=0, reserve_capacity=10),
    ],
    "demand": [60, 120, 60],
    "markets": {
        "da": {"gate": "12:00", "design": "central"},
        "res": {"product": "reserve", "cleared_with": "da", "requirement": 30},
    },
}


def shifted_prices(energy, reserve):
    def change(dispatch):
        old = dispatch.prices
        return replace(dispatch, prices=Prices(old.energy + energy, [old.reserve[0] + reserve]))

    return change


def moved_output(megawatts):
    def change(dispatch):
        dispatch.position[:, :2] += [-megawatts, megawatts]
        return dispatch

    return change


@pytest.mark.parametrize(
    ("change", "checks"),
    [
        (shifted_prices(0, 0), set()),
        (shifted_prices(5, 0), {"supporting prices"}),
        (shifted_prices(0, 5), {"supporting prices"}),
        (moved_output(10), {"supporting prices", "operating limits"}),
    ],
)
def test_the_audit_catches_a_solver_that_errs(tmp_path, monkeypatch, change, checks):
    solve = Optimiser.solve

    def faulty(optimiser, horizon, task):
        dispatch = solve(optimiser, horizon, task)
        return change(dispatch) if task.prices else dispatch

    monkeypatch.setattr(Optimiser, "solve", faulty)
    result = experiments.run(write_scenario(tmp_path, **PARTS), audit=True)
    assert set(result.audit.check) == checks


def test_each_sign_gets_a_line_in_the_terminal_and_the_report(tmp_path):
    """b must stay on into a demand of 20 MW, and then rests while 50 MW are missing."""
    stiff = unit("b", 100, 50, min_output=40, min_up=2, min_down=2, initial_output=0)
    demand = [150, 20, 50, 150]
    folder = write_scenario(tmp_path / "s", units=[unit("a", 100, 10), stiff], demand=demand)
    done = CliRunner().invoke(app, ["run", str(folder), "--out", str(tmp_path / "out"), "--audit"])
    lines = [" ".join(line.split()) for line in done.stdout.splitlines()]
    assert done.exit_code == 0
    for line in ("Shed beside idle capacity 50 MWh", "At the price floor 1 h"):
        assert line in lines
    assert "Breaches of minimums 1" in lines
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    for words in ("Shed beside idle capacity", "Hours at the price floor", "Breaches of minimums"):
        assert words in page
