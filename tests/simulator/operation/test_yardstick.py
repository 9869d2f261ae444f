"""The least cost that `optimum=True` reports, and the program that `write_model=True` saves."""

import highspy
import pytest

import experiments
from tests.support.scenarios import link, outage, unit, write_scenario


def against_optimum(folder, **parts):
    return experiments.run(write_scenario(folder, **parts), optimum=True).summary


def test_foresight_ramps_up_ahead_of_the_peak(tmp_path):
    """The slow unit is dearer than wind, but 30 MW of it in hour 1 save 30 MW of the peaker."""
    units = [
        unit("wind", 50, 0),
        unit("slow", 100, 10, ramp_up=30, initial_output=0),
        unit("peak", 100, 100),
    ]
    summary = against_optimum(tmp_path, units=units, demand=[50, 110])
    assert summary["optimal_cost"] == pytest.approx(90 * 10)
    assert summary["excess_cost"] == pytest.approx(30 * 10 + 30 * 100 - 900)
    assert summary["optimum_method"] == "one program"


def test_lost_load_counts_at_its_value_and_support_does_not_count(tmp_path):
    units = [unit("paid", 100, 50, support=40), unit("plain", 100, 30)]
    summary = against_optimum(tmp_path, units=units, demand=[100, 210], value_of_lost_load=5000)
    assert summary["optimal_cost"] == pytest.approx(3000 + 8000 + 10 * 5000)
    assert summary["excess_cost"] == pytest.approx(100 * 20)


def test_a_markup_that_deters_a_consumer_is_a_deadweight_loss(tmp_path):
    consumers = [{"id": "mill", "zone": "A", "quantity": 20, "price": 35}]
    strategies = {"default": {"name": "markup", "share": 0.5}}
    summary = against_optimum(
        tmp_path, units=[unit("a", 100, 30)], consumers=consumers, demand=[50],
        strategies=strategies,
    )  # fmt: skip
    assert summary["excess_cost"] == pytest.approx(20 * (35 - 30))


def test_the_optimum_meets_the_grid_and_the_outages_of_real_time(tmp_path):
    summary = against_optimum(
        tmp_path, units=[unit("a", 200, 10), unit("b", 200, 80, "B")], links=[link("AB", 60)],
        demand={"A": [0, 0], "B": [100, 100]}, outages=[outage("AB", 1, 1)],
        markets={"da": {"gate": "12:00", "grid": "copperplate"}, "rt": {"product": "balancing"}},
    )  # fmt: skip
    assert summary["optimal_cost"] == pytest.approx(60 * 10 + 140 * 80)


def test_a_long_run_is_solved_in_windows_and_says_so(tmp_path):
    """Each night it is cheaper to idle at 20 MW for 12 hours than to pay for a start."""
    idlers = [
        unit(f"b{n}", 100, 30 + n, min_output=20, start_cost=9000, initial_output=20 * (n == 0))
        for n in range(9)
    ]
    demand = ([80] * 12 + [150] * 12) * 20
    summary = against_optimum(tmp_path, units=[unit("a", 100, 10), *idlers], demand=demand)
    assert summary["optimum_method"] == "overlapping windows"
    assert summary["optimal_cost"] == pytest.approx(20 * 12 * (160 * 10 + 70 * 30))
    assert summary["excess_cost"] == pytest.approx(20 * (9000 - 12 * 20 * 20))


def test_another_solver_can_read_the_saved_auction(tmp_path):
    units = [
        unit("base load", 100, 20, initial_output=90),
        unit("b", 100, 40, min_output=50, start_cost=1000, initial_output=0),
    ]
    markets = {"da": {"gate": "12:00", "design": "central"}}
    folder = write_scenario(tmp_path / "s", units=units, demand=[90, 120, 90], markets=markets)
    result = experiments.run(folder, tmp_path / "out", write_model=True, optimum=True)
    assert "output(base_load,2," in (result.folder / "model.lp").read_text()
    highs = highspy.Highs()
    highs.readModel(str(result.folder / "model.lp"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(250 * 20 + 3000 - 300 * 3000)
    page = (result.folder / "report.html").read_text("utf-8")
    assert "Against the least cost" in page
    assert "Lost opportunity cost" in page


def test_only_a_central_auction_can_be_saved(tmp_path):
    with pytest.raises(experiments.InputError, match="no market has the central design"):
        experiments.run("tiny", tmp_path / "out", write_model=True)
    assert not (tmp_path / "out").exists()
