"""Redispatch, reserve by zone and direction, and balancing, in cases worked by hand."""

import pytest

import experiments
from tests.support.scenarios import (
    delivered,
    link,
    outage,
    paid,
    prices,
    profits,
    simulate,
    sold,
    unit,
    write_scenario,
)

COPPERPLATE = {"gate": "12:00", "grid": "copperplate"}
REDISPATCH = {"product": "redispatch", "gate": "15:00"}
NORTH_AND_SOUTH = {
    "units": [unit("wind", 100, 0), unit("coal", 100, 20), unit("gas", 200, 50, "B")],
    "links": [link("AB", 120)],
    "demand": {"A": [0], "B": [150]},
}


def test_redispatch_pays_incs_and_decs_at_the_zones_prices(tmp_path):
    result = simulate(tmp_path, **NORTH_AND_SOUTH, markets={"spot": COPPERPLATE, "fix": REDISPATCH})
    assert prices(result, "spot", "A") == prices(result, "spot", "B") == [20]
    assert (sold(result, "coal", "fix"), sold(result, "gas", "fix")) == ([-30], [30])
    assert (prices(result, "fix", "A"), prices(result, "fix", "B")) == ([20], [50])
    assert result.flows.flow.tolist() == [150, -30]
    assert result.summary["redispatch_cost"] == pytest.approx(30 * (50 - 20))
    assert result.summary["out_of_merit_cost"] == pytest.approx(900)
    assert profits(result)["TSO"] == pytest.approx(-900)


def test_redispatch_as_bid_pays_each_its_own_offer(tmp_path):
    markets = {"spot": COPPERPLATE, "fix": REDISPATCH | {"pricing": "pay_as_bid"}}
    result = simulate(tmp_path, **NORTH_AND_SOUTH | {"links": [link("AB", 80)]}, markets=markets)
    assert prices(result, "fix", "A") == [0]
    assert paid(result, "fix", "decs") == pytest.approx({"coal": -50 * 20})
    assert paid(result, "fix", "incs") == pytest.approx({"gas": 70 * 50})


def test_a_markup_asks_more_for_an_inc_and_pays_less_for_a_dec(tmp_path):
    result = simulate(
        tmp_path,
        **NORTH_AND_SOUTH,
        markets={"spot": COPPERPLATE, "fix": REDISPATCH},
        strategies={"default": {"name": "markup", "share": 0.1}},
    )
    assert (prices(result, "fix", "A"), prices(result, "fix", "B")) == ([18], [55])


def test_a_schedule_that_fits_is_left_alone_and_keeps_its_price(tmp_path):
    parts = NORTH_AND_SOUTH | {"links": [link("AB", 500)], "demand": {"A": [0], "B": [100]}}
    markets = {"spot": COPPERPLATE, "fix": REDISPATCH, "real": {"product": "balancing"}}
    result = simulate(tmp_path, **parts, markets=markets)
    assert set(result.dispatch.market) == {"spot"}
    assert set(result.prices.price) == {0}
    assert result.adjustments.empty


def test_redispatch_after_a_transport_market_reaches_the_nodal_dispatch(tmp_path):
    lines = [link(name, size, reactance=1) for name, size in (("AB", 999), ("BC", 999), ("AC", 80))]
    result = simulate(
        tmp_path,
        units=[unit("a", 300, 10), unit("b", 300, 30, "B")],
        links=lines,
        demand={"C": [150]},
        markets={"spot": {"gate": "12:00", "grid": "transport"}, "fix": REDISPATCH},
    )
    assert sold(result, "a", "spot") == [150]
    assert (delivered(result, "a"), delivered(result, "b")) == (
        pytest.approx([90]),
        pytest.approx([60]),
    )
    assert [prices(result, "fix", zone)[0] for zone in "ABC"] == pytest.approx(
        [10, 30, 50], abs=1e-5
    )


def test_a_bidding_zone_hides_only_the_links_inside_it(tmp_path):
    result = simulate(
        tmp_path,
        units=[unit("a", 300, 10), unit("b", 300, 30, "B"), unit("c", 300, 60, "C")],
        links=[link("AB", 20), link("BC", 40)],
        demand={"B": [100], "C": [100]},
        markets={"spot": {"gate": "12:00", "bidding_zones": {"AB": ["A", "B"]}}, "fix": REDISPATCH},
    )
    assert [prices(result, "spot", zone)[0] for zone in "ABC"] == [10, 10, 60]
    assert [delivered(result, name)[0] for name in "abc"] == [20, 120, 60]


def reserve(requirement, **more):
    return {"product": "reserve", "gate": "14:00", "requirement": requirement} | more


def holder(name, cost, zone, price):
    return unit(name, 200, cost, zone, reserve_capacity=100, reserve_price=price)


TWO_HOLDERS = {
    "units": [holder("a", 10, "A", 2), holder("b", 40, "B", 7)],
    "links": [link("AB", 100, capacity_back=0)],
}


def test_reserve_crosses_a_link_only_within_its_slack_which_products_share(tmp_path):
    markets = {"spot": {"gate": "12:00"}, "fast": reserve({"B": 20}), "slow": reserve({"B": 50})}
    result = simulate(tmp_path, **TWO_HOLDERS, demand={"B": [70]}, markets=markets)
    assert [sold(result, "a", market) for market in ("fast", "slow")] == [[20], [10]]
    assert sold(result, "b", "slow") == [40]
    assert (prices(result, "slow", "A"), prices(result, "slow", "B")) == ([2], [7])
    assert result.summary["reserve_cost"] == 30 * 2 + 40 * 7


def test_downward_reserve_needs_output_and_room_the_other_way(tmp_path):
    markets = {"spot": {"gate": "12:00"}, "down": reserve({"B": 125}, direction="down")}
    result = simulate(tmp_path, **TWO_HOLDERS, demand={"A": [50], "B": [120]}, markets=markets)
    # The link can fall from 100 to 0, and b from 20 to 0.
    assert (sold(result, "a", "down"), sold(result, "b", "down")) == ([100], [20])
    assert result.summary["reserve_shortfall"] == 5


def test_reserve_bought_first_keeps_its_room_on_the_link(tmp_path):
    markets = {"early": reserve({"B": 30}, gate="09:00"), "spot": {"gate": "12:00"}}
    result = simulate(tmp_path, **TWO_HOLDERS, demand={"B": [100]}, markets=markets)
    assert result.flows.flow.tolist() == [70]


@pytest.mark.parametrize("design", ["zonal", "coupled"])
def test_downward_reserve_bought_first_keeps_its_unit_running(tmp_path, design):
    down = reserve(30, gate="09:00", direction="down")
    result = simulate(
        tmp_path,
        units=[unit("cheap", 200, 5), holder("dear", 40, "A", 1)],
        demand=[100],
        markets={"down": down, "spot": {"gate": "12:00", "design": design}},
    )
    assert (sold(result, "dear"), prices(result)) == ([30], [5])


def test_a_requirement_follows_its_profile(tmp_path):
    markets = {"spot": {"gate": "12:00"}, "spin": reserve(40, profile="need")}
    parts = {"units": [holder("a", 10, "A", 2)], "demand": [10, 10], "profiles": {"need": [1, 0.5]}}
    assert sold(simulate(tmp_path, **parts, markets=markets), "a", "spin") == [40, 20]


TRIP = {
    "units": [
        unit("base", 100, 10),
        unit("spinning", 50, 30, reserve_capacity=50, reserve_price=2),
        unit("idle", 35, 70),
    ],
    "demand": [90, 90, 90],
    "outages": [outage("base", 1, 1)],
}


def test_a_trip_is_met_by_reserve_then_free_bids_and_only_then_by_shedding(tmp_path):
    result = simulate(tmp_path, **TRIP, markets={"spot": {"gate": "12:00"}, "spin": reserve(50)})
    assert [delivered(result, name)[1] for name in ("base", "spinning", "idle")] == [0, 50, 35]
    assert prices(result, "balancing") == [10, 3000, 10]
    assert (result.summary["unserved_energy"], result.summary["loss_of_load_hours"]) == (5, 1)
    assert paid(result, "balancing", "imbalance") == {"base": -90 * 3000}
    assert paid(result, "balancing", "load shedding") == {"consumers": 5 * 3000}
    assert result.adjustments[["imbalance", "up", "down", "shed"]].values.tolist() == [
        [-90, 85, 0, 5]
    ]
    assert result.outages[["id", "hours", "cause"]].values.tolist() == [["base", 1, "scripted"]]


def test_without_free_bids_only_reserve_is_activated(tmp_path):
    real_time = {"product": "balancing", "free_bids": "down"}
    markets = {"spot": {"gate": "12:00"}, "spin": reserve(40), "real": real_time}
    result = simulate(tmp_path, **TRIP, markets=markets)
    assert (sold(result, "spinning", "real"), sold(result, "idle", "real")) == (
        [0, 40, 0],
        [0, 0, 0],
    )
    assert result.summary["unserved_energy"] == 50


def test_under_pay_as_bid_the_imbalance_still_costs_the_marginal_price(tmp_path):
    markets = {"spot": {"gate": "12:00"}, "real": {"product": "balancing", "pricing": "pay_as_bid"}}
    result = simulate(tmp_path, **TRIP | {"demand": [60, 60, 60]}, markets=markets)
    assert paid(result, "real", "incs") == pytest.approx({"spinning": 50 * 30, "idle": 10 * 70})
    assert paid(result, "real", "imbalance") == pytest.approx({"base": -60 * 70})
    assert result.summary["balancing_cost"] == pytest.approx(-50 * 40)


def test_reserve_that_a_strategy_withholds_is_activated_before_load_is_shed(tmp_path):
    hoarder = """
from agents import Offers, Strategy
class Hoarder(Strategy):
    def offer_changes(self, view):
        return Offers(0, 0)
"""
    result = simulate(
        tmp_path,
        **TRIP | {"demand": [80, 80, 80]},
        files={"own.py": hoarder},
        strategies={"spinning": "own.py:Hoarder"},
        markets={"spot": {"gate": "12:00"}, "spin": reserve(50)},
    )
    assert delivered(result, "spinning") == [0, 45, 0]
    assert result.summary["unserved_energy"] == 0


def test_a_standby_unit_runs_only_in_real_time(tmp_path):
    result = simulate(
        tmp_path,
        units=[unit("a", 50, 40), unit("b", 50, 5, standby=True)],
        demand=[30, 30],
        outages=[outage("a", 1, 1)],
    )
    assert (sold(result, "b"), sold(result, "b", "balancing")) == ([0, 0], [0, 30])


def test_a_meshed_line_that_trips_no_longer_ties_its_ends(tmp_path):
    result = simulate(
        tmp_path,
        units=[unit("a", 300, 10), unit("c", 300, 60, "C")],
        links=[link(name, 100, reactance=1) for name in ("AB", "BC", "AC")],
        demand={"C": [150, 150]},
        outages=[outage("AC", 1, 1)],
    )
    assert delivered(result, "a") == pytest.approx([150, 100])
    flows = result.flows.groupby(["time", "link"]).flow.sum().unstack()
    assert flows.values.tolist() == [pytest.approx([50, 100, 50]), pytest.approx([100, 0, 100])]


def test_a_contract_for_difference_fixes_the_price_of_its_quantity(tmp_path):
    hedged = unit("a", 100, 10, contract=60, contract_price=25)
    result = simulate(tmp_path, units=[hedged, unit("b", 100, 40)], demand=[150, 50])
    assert paid(result, "day_ahead", "contracts for difference").get("a", 0) == 0
    assert profits(result)["a"] == 100 * 30 + 60 * (25 - 40) + 60 * (25 - 10)


@pytest.mark.parametrize(
    ("markets", "words"),
    [
        ({"fix": {"product": "redispatch", "gate": "09:00"}}, "no schedule to change"),
        ({"real": {"product": "balancing", "gate": "09:00"}}, "real time"),
        ({"x": {"product": "balancing"}, "y": {"product": "balancing"}}, "second balancing"),
        ({"fix": REDISPATCH | {"grid": "transport"}}, "only energy or reserve"),
        ({"fix": REDISPATCH | {"design": "coupled"}}, "energy only"),
        ({"spin": reserve({"Bb": 5})}, "Did you mean 'B'?"),
        ({"spin": reserve({"B": -5})}, "not a requirement"),
        ({"spin": reserve(5, profile="need")}, "not a column of profiles.csv"),
        ({"spin": reserve(5, direction="sideways")}, "not known"),
        ({"more": {"bidding_zones": {"X": ["A"], "Y": ["A", "B"]}}}, "in two bidding zones"),
        ({"more": {"bidding_zones": {"X": ["A", "C"]}}}, "join them all"),
    ],
)
def test_markets_that_make_no_sense_are_refused(tmp_path, markets, words):
    parts = NORTH_AND_SOUTH | {"links": [link("AB", 9), link("BC", 9)]}
    folder = write_scenario(tmp_path, **parts, markets={"spot": {"gate": "12:00"}} | markets)
    assert [words in str(problem) for problem in experiments.check(folder)] == [True]


@pytest.mark.parametrize(
    ("limit", "held"), [({"ramp_up": 2}, 2), ({"min_output": 60}, 0), ({"min_down": 3}, 0)]
)
def test_a_unit_holds_only_the_reserve_that_it_could_deliver(tmp_path, limit, held):
    units = [unit("a", 100, 10), holder("b", 40, "A", 2) | limit, holder("c", 50, "A", 3)]
    markets = {"spot": {"gate": "12:00"}, "spin": reserve(20)}
    result = simulate(tmp_path, units=units, demand=[50], markets=markets)
    assert (sold(result, "b", "spin"), sold(result, "c", "spin")) == ([held], [20 - held])


def test_a_standby_unit_meets_a_shortage_without_any_outage(tmp_path):
    units = [unit("a", 100, 10), unit("b", 100, 90, standby=True)]
    assert delivered(simulate(tmp_path, units=units, demand=[120]), "b") == [20]


def test_payments_for_shed_load_are_no_part_of_the_purchase_price(tmp_path):
    result = simulate(
        tmp_path,
        units=[unit("a", 100, 10)],
        demand=[80, 80],
        outages=[outage("a", 1, 1, share=0.3)],
    )
    assert (result.summary["unserved_energy"], result.summary["purchase_price"]) == (10, 10)
