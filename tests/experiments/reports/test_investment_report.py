"""What an investment report says of shortages, the planner and returns."""

import pandas as pd
import pytest

import experiments
from experiments.reports.figures import yearly
from experiments.reports.job import render_report
from tests.support.investment import candidate, write_study
from tests.support.scenarios import unit


def test_a_shortage_is_given_in_megawatts_and_the_costs_subtract(tmp_path, read_page):
    plant = candidate("gas", 1, 50, size=1000, build_years=0) | {"capital_cost": 1e6}
    study = write_study(
        tmp_path,
        [plant],
        units=[unit("old", 100, 50)],
        demand=[100] * 21 + [104] * 3,
        investment={"years": 1, "discount_rate": 0},
    )
    page = read_page(render_report(experiments.invest(study)))
    assert "a mean of 4 MW was lacking for 1,095 hours" in " ".join(page.texts["p"])
    # 876,000 MWh at 50, and 4,380 MWh either lost at 3,000 or made at 50 by 4 MW at 100,000 each.
    row = next(row for row in page.rows if row[0] == "System cost, discounted")
    costs = [float(cell.replace(",", "")) for cell in row[1:]]
    assert costs == pytest.approx([56_940_000, 44_419_000, 12_521_000], rel=1e-5)


@pytest.mark.parametrize(
    ("returns", "scale"),
    [
        ([[180, 141], [357, 357]], "linear"),
        ([[7, -100], [8, 6], [9, 7], [7, 9], [4000, 900]], "symlog"),
    ],
)
def test_every_return_is_drawn_where_it_is(monkeypatch, returns, scale):
    drawn = []
    monkeypatch.setattr(yearly, "as_svg", drawn.append)
    orders = pd.DataFrame(returns, columns=["expected_return", "realised_return"]) / 100
    figure = yearly.returns_figure(orders.assign(capital=1, technology="a"), {"a": "red"}, 0.07)
    (axes,) = drawn
    assert axes.collections[0].get_offsets().round(6).tolist() == returns
    low, high = axes.get_xlim()
    assert all(low < value < high for pair in returns for value in pair)
    assert (axes.get_ylim(), axes.get_xscale(), axes.get_yscale()) == ((low, high), scale, scale)
    assert ("logarithmic" in figure.note) == (scale == "symlog")
