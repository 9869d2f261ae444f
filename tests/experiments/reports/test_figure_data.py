"""The numbers behind the figures."""

import doctest
import importlib

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist

from experiments.reports.figures.curves import crossing, price_window
from experiments.reports.figures.grid import grid_figure
from experiments.reports.figures.layout import zone_positions
from experiments.reports.figures.palette import technology_colours
from experiments.reports.figures.series import duration_curve
from experiments.reports.resolution import week_around, whole_series


def orders(*rows):
    return pd.DataFrame(rows, columns=["side", "price", "price_end", "quantity", "accepted"])


def corners(curve):
    return list(dict.fromkeys(zip(curve.quantity.tolist(), curve.price.tolist(), strict=True)))


def test_an_import_shifts_supply():
    curves = crossing(
        orders(("sell", 50, 50, 100, 20), ("sell", 10, 10, 40, 40), ("buy", 3000, 3000, 90, 90))
    )
    assert (curves.net_import, curves.volume) == (30, 90)
    assert corners(curves.supply) == [(30, 10), (70, 10), (70, 50), (170, 50)]
    assert corners(curves.demand) == [(0, 3000), (90, 3000)]


def test_an_export_shifts_demand_and_a_step_splits_a_slope():
    curves = crossing(
        orders(("sell", 40, 40, 200, 95), ("buy", 100, 0, 100, 60), ("buy", 70, 70, 10, 10))
    )
    assert (curves.net_import, curves.volume) == (-25, 95)
    assert corners(curves.demand) == [(25, 100), (55, 70), (65, 70), (135, 0)]


def test_a_zone_without_sellers_imports_all():
    curves = crossing(orders(("buy", 3000, 3000, 5, 5)))
    assert (corners(curves.supply), curves.net_import) == ([], 5)


@pytest.mark.parametrize(
    ("price", "window"), [(40, (0, 70)), (3000, (0, 3000)), (-500, (-500, 70))]
)
def test_the_price_axis_reaches_a_limit_only_if_the_price_does(price, window):
    assert price_window(np.array([-500, 10, 70, 3000.0]), price, (-500, 3000)) == window


def test_a_long_duration_curve_keeps_its_extremes():
    share, price = duration_curve(np.concatenate([[-500], np.full(90_000, 40.0), [3000]]))
    assert (share[0], price[0], share[-1], price[-1]) == (0, 3000, 100, -500)
    assert len(share) <= 1200


def edges(start, periods, step="h"):
    return pd.date_range(start, periods=periods + 1, freq=step, tz="Europe/Berlin")


def test_days_follow_the_local_clock():
    steps = whole_series(edges("2024-03-30", 1000))
    assert steps.averaged == "daily"
    # 31 March has 23 hours.
    assert steps.mean(np.arange(1000.0))[:3].tolist() == [11.5, 35, 58.5]
    assert steps.highest(np.arange(1000.0))[:2].tolist() == [23, 46]


def test_the_repeated_hour_stays_two_hours():
    steps = whole_series(edges("2024-10-20", 1000, "15min"))
    assert steps.averaged == "hourly"
    assert set(np.diff(steps.first)) == {4}


@pytest.mark.parametrize(("hours", "averaged"), [(1, ""), (744, ""), (87_600, "weekly")])
def test_resolution(hours, averaged):
    assert whole_series(edges("2024-01-01", hours)).averaged == averaged


@pytest.mark.parametrize(("period", "start"), [(5, 0), (250, 168), (999, 832)])
def test_the_detailed_week_stays_within_the_run(period, start):
    week = week_around(edges("2024-01-01", 1000), period, "")
    assert week.mean(np.arange(1000.0)).tolist() == list(range(start, start + 168))


def test_technologies_stack_in_the_usual_order_with_their_own_colours():
    colours = technology_colours(["Solar PV", "odd", "wind_a", "wind_b", "brown coal", "Nuclear"])
    assert list(colours) == ["Nuclear", "brown coal", "wind_a", "wind_b", "Solar PV", "odd"]
    assert len(set(colours.values())) == 6


@pytest.mark.parametrize(
    "graph",
    [
        nx.empty_graph(5),
        nx.star_graph(6),
        nx.path_graph(4),
        nx.disjoint_union_all([nx.cycle_graph(3), nx.path_graph(2), nx.empty_graph(1)]),
        nx.grid_2d_graph(10, 10),
    ],
)
def test_no_zone_covers_another(graph):
    points = zone_positions([*map(str, graph)], [(str(a), str(b)) for a, b in graph.edges])
    assert pdist(points).min() > 0.5


def test_a_large_grid_stays_small():
    graph = nx.gnm_random_graph(600, 900, seed=1)
    links = pd.DataFrame(graph.edges, columns=["from", "to"]).astype(str)
    links = links.assign(flow=1.0, congested=0.5, merchant=links.index == 0)
    figure = grid_figure("Grid", pd.Series(np.arange(600.0), [*map(str, graph)]), links)
    assert len(figure.svg) < 600_000
    assert figure.svg.count("stroke-dasharray") == 1


@pytest.mark.parametrize(
    "module",
    [
        *("labels", "ranking", "settings", "wording", "comparing"),
        *("figures.canvas", "figures.curves", "figures.scales", "figures.series"),
    ],
)
def test_worked_examples(module):
    outcome = doctest.testmod(importlib.import_module(f"experiments.reports.{module}"))
    assert outcome.attempted
    assert not outcome.failed
