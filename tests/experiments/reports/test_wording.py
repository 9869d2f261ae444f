"""Sentences stay true where a figure is zero, one or negative."""

import pytest

import experiments
from experiments.reports.investment.decisions import against_planner
from experiments.reports.job import render_report
from experiments.reports.runs.market_power import against_cost

UNITS = "id,owner,zone,capacity,variable_cost\na,A,Z,10,5\nb,B,Z,10,6\n"


def text_of(scenario, read_page, demand, **overrides):
    rows = "".join(f"2024-01-01 0{hour}:00,{each}\n" for hour, each in enumerate(demand))
    folder = scenario(units=UNITS, demand=f"time,Z\n{rows}", links=None)
    page = read_page(render_report(experiments.run(folder, overrides=overrides)))
    return " ".join(page.texts["p"] + page.texts["h3"])


@pytest.mark.parametrize(
    ("demand", "words"), [([5, 9], "No firm is ever pivotal"), ([5, 15], "below 1, in 1 hour.")]
)
def test_pivotal_hours(scenario, read_page, demand, words):
    assert words in text_of(scenario, read_page, demand)


def test_bids_at_cost_have_no_table_of_transfers(scenario, read_page):
    text = text_of(scenario, read_page, [5, 9], analysis=True)
    assert "of 5.00, consumers' surplus is the same, and no welfare is lost." in text
    assert "Against the same scenario" not in text


@pytest.mark.parametrize(
    ("consumers", "deadweight", "words"),
    [
        (500, 20, "consumers lose 500 of surplus, and 20 is lost to all."),
        (-500, -20, "consumers gain 500 of surplus, and welfare is 20 higher."),
        (1e-6, -1e-6, "consumers' surplus is the same, and no welfare is lost."),
    ],
)
def test_losses_may_be_gains(consumers, deadweight, words):
    summary = {"price_at_cost": 5, "consumer_loss": consumers, "deadweight_loss": deadweight}
    assert against_cost(summary).endswith(words)


@pytest.mark.parametrize(
    ("excess", "words"), [(50, "50, or 5.0%, more"), (-50, "50, or 5.0%, less"), (0, "the same")]
)
def test_the_agents_against_the_planner(excess, words):
    assert f"costs {words}" in against_planner(excess, 1000)
