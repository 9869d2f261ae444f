"""Outages and forecast errors, and what holds under them in any sequence of markets."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import experiments
from simulator.system.outages import random_outages
from simulator.timeline import Timeline
from tests.support.scenarios import (
    START,
    delivered,
    link,
    outage,
    paid,
    prices,
    simulate,
    sold,
    unit,
    write_scenario,
)

PAIR = [unit("base", 100, 10), unit("peak", 100, 50)]


def test_a_planned_outage_is_known_ahead_and_needs_no_balancing(tmp_path):
    result = simulate(
        tmp_path,
        units=PAIR,
        demand=[80] * 3,
        outages=[outage("base", 1, 1, planned=True, share=0.5)],
    )
    assert (sold(result, "base"), prices(result)) == ([80, 50, 80], [10, 50, 10])
    assert list(result.summary["markets"]) == ["day_ahead"]


def test_a_gate_knows_the_outages_that_began_before_it_and_no_others(tmp_path):
    before, after = outage("base", 11, 15), outage("base", 30, 2)
    result = simulate(tmp_path, units=PAIR, demand=[80] * 34, outages=[before, after])
    assert sold(result, "base") == [80] * 24 + [0, 0] + [80] * 8
    assert delivered(result, "base") == [80] * 11 + [0] * 15 + [80] * 4 + [0, 0, 80, 80]


def test_an_hourly_gate_closes_just_before_the_failure(tmp_path):
    result = simulate(
        tmp_path,
        units=PAIR,
        demand=[80] * 3,
        outages=[outage("base", 1, 2)],
        markets={"spot": {"gate": "hourly"}},
    )
    assert (sold(result, "base"), sold(result, "base", "balancing")) == ([80, 80, 0], [0, -80, 0])


def test_a_repaired_unit_ramps_back_and_pays_for_the_gap(tmp_path):
    units = [unit("base", 100, 10, ramp_up=30), PAIR[1]]
    result = simulate(tmp_path, units=units, demand=[80] * 4, outages=[outage("base", 0, 1)])
    assert delivered(result, "base") == [0, 30, 60, 80]
    assert result.imbalances.quantity.tolist() == [-80, -50, -20]


def test_quarter_hours_are_balanced_one_by_one(tmp_path):
    result = simulate(
        tmp_path, units=PAIR, demand=[80], period_minutes=15, outages=[outage("base", 0.5, 0.25)]
    )
    assert delivered(result, "base") == [80, 80, 0, 80]
    assert paid(result, "balancing", "imbalance") == {"base": -20 * 50}


@pytest.mark.parametrize(("rate", "repair", "minutes"), [(0.1, 8, 60), (0.6, 1, 60), (0.05, 2, 15)])
def test_random_outages_have_their_rate_and_mean_length(rate, repair, minutes):
    timeline = Timeline(START, 400_000, minutes, START.tzinfo)
    outages = list(random_outages(0, rate, repair, timeline, np.random.default_rng(1)))
    periods = [each.stop - each.start for each in outages]
    assert sum(periods) / timeline.count == pytest.approx(rate, rel=0.05)
    assert np.mean(periods) * timeline.period_hours == pytest.approx(repair, rel=0.05)


def test_one_seed_gives_the_same_outages_under_any_markets_and_beside_any_other_unit(tmp_path):
    def failing(name):
        return unit(name, 100, 10, outage_rate=0.3, repair_hours=2)

    def outages(folder, units, **parts):
        table = simulate(tmp_path / folder, units=units, demand=[50] * 48, **parts).outages
        return table[table.id == "m"][["time", "hours"]].values.tolist()

    first = outages("a", [failing("m")])
    assert len(first) > 2
    assert outages("b", [failing("a"), failing("m")], markets={"spot": {"gate": "hourly"}}) == first
    assert outages("c", [failing("m")], seed=1) != first


def test_forecast_errors_have_their_size_and_shrink_as_delivery_nears(tmp_path):
    result = simulate(
        tmp_path,
        units=[unit("a", 500, 10)],
        demand=[100] * 600,
        forecast_errors={"demand": 0.05, "persistence": 0.6},
        markets={"ahead": {"gate": "12:00"}, "late": {"gate": "hourly"}},
    )
    assert np.std(sold(result, "a", "ahead")) == pytest.approx(5, rel=0.15)
    assert np.std(sold(result, "a", "balancing")) == pytest.approx(5 * 0.8, rel=0.15)
    assert_allclose(delivered(result, "a"), 100, atol=1e-5)


def test_wind_delivers_what_there_is_and_settles_the_difference(tmp_path):
    result = simulate(
        tmp_path,
        units=[unit("wind", 100, 0, profile="wind"), unit("gas", 200, 40)],
        demand=[150] * 24,
        profiles={"wind": [0.5] * 24},
        forecast_errors={"profiles": {"wind": 0.2}, "persistence": 0},
    )
    assert_allclose(delivered(result, "wind"), 50, atol=1e-5)
    assert_allclose(result.imbalances.quantity, 50 - np.array(sold(result, "wind")), atol=1e-5)
    assert set(result.prices.price) == {40}


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"outages": [outage("bsae", 0, 1)]}, "outages.csv, row 2, column id"),
        ({"outages": [outage("base", 0.5, 1)]}, "does not begin a period"),
        ({"outages": [outage("base", 0, 1.5)]}, "whole number of periods"),
        ({"units": [unit("a", 9, 9, outage_rate=5)]}, "from 0 to 1"),
        ({"units": [unit("a", 9, 9, contract=5)]}, "has no price"),
        ({"forecast_errors": {"demand": 5}}, "less than or equal to 1"),
        ({"forecast_errors": {"profiles": {"wind": 0.1}}}, "not a column"),
    ],
)
def test_bad_events_are_refused(tmp_path, parts, words):
    folder = write_scenario(tmp_path, **{"units": PAIR, "demand": [5, 5]} | parts)
    assert [words in str(problem) for problem in experiments.check(folder)] == [True]


def pick(*values):
    return st.sampled_from(values)


@st.composite
def eventful_scenarios(draw):
    design = draw(pick("zonal", "zonal", "coupled", "survivable"))
    is_plain = design == "survivable"
    units = [
        unit(
            f"u{n}",
            draw(pick(60, 100)),
            draw(pick(10, 30, 30, 55, -5)),
            draw(pick(*"ABC")),
            owner=draw(pick("North", "South")) if n else "South",
            profile=draw(pick(None, None, "wind")),
            ramp_up=draw(pick(None, 25)),
            ramp_down=draw(pick(None, 25)),
            reserve_capacity=draw(pick(30, None)),
            reserve_price=draw(pick(2, 5)),
            outage_rate=draw(pick(0, 0.3)),
            repair_hours=2,
            standby=n == 4 and draw(st.booleans()),
        )
        for n in range(5)
    ]
    kinds = [{"reactance": 1}] * 3 + [{}] + [{"merchant": True, "owner": "Cable"}] * (not is_plain)
    links = [
        link(
            name,
            draw(pick(30, 90)),
            outage_rate=draw(pick(0, 0.3)),
            repair_hours=2,
            loss_rate=0 if is_plain else draw(pick(0, 0, 0.04)),
            **draw(pick(*kinds)),
        )
        for name in ("AB", "BC", "AC")
    ]
    pricing = pick("uniform", "pay_as_bid")
    spot = {"gate": draw(pick("12:00", "hourly")), "design": design, "pricing": draw(pricing)}
    markets = {
        "spot": spot | {"grid": draw(pick("physical", "transport", "copperplate"))},
        "real": {
            "product": "balancing",
            "pricing": draw(pricing),
            "free_bids": draw(pick("both", "down", "none")),
        },
    }
    if draw(st.booleans()):
        markets["fix"] = {"product": "redispatch", "pricing": draw(pricing)}
    for direction in draw(pick((), ("up",), ("up", "down"))):
        requirement, gate = draw(pick(25, {"A": 10, "C": 20})), draw(pick("09:00", "14:00"))
        markets[direction] = {
            "product": "reserve",
            "direction": direction,
            "requirement": requirement,
            "gate": gate,
        }
    mill = {"id": "mill", "zone": "A", "quantity": 40, "price": 50, "price_end": draw(pick(50, 5))}
    return {
        "units": units,
        "links": links,
        "consumers": [] if is_plain else [mill],
        "demand": {zone: [draw(pick(40, 0, 70)) for _ in range(4)] for zone in "ABC"},
        "profiles": {"wind": [1, 0.5, 0, 0.8]},
        "forecast_errors": {"demand": draw(pick(0, 0.1)), "profiles": {"wind": draw(pick(0, 0.3))}},
        "markets": markets,
        "strategies": {"South": draw(pick("markup", "marginal_cost"))},
        "seed": draw(st.integers(0, 99)),
    }


@settings(max_examples=60)
@given(parts=eventful_scenarios())
def test_what_is_delivered_keeps_to_physics_and_money_sums_to_zero(tmp_path_factory, parts):
    result = experiments.run(write_scenario(tmp_path_factory.mktemp("s"), **parts), audit=True)
    assert result.audit.message.tolist() == []
    in_service = {row["id"]: np.ones(4) for row in parts["units"] + parts["links"]}
    for row in result.outages.itertuples() if "outages" in result.table_names else ():
        in_service[row.id][row.time.hour : row.time.hour + int(row.hours)] = 0
    flows = result.flows.groupby(["link", "time"]).flow.sum()
    net = {zone: -np.array(demand, float) for zone, demand in parts["demand"].items()}
    for row in parts["units"] + parts["consumers"]:
        net[row["zone"]] += delivered(result, row["id"])
    for row in parts["units"]:
        share = np.array(parts["profiles"]["wind"]) if row["profile"] else 1
        output = np.array(delivered(result, row["id"]))
        assert (output >= -1e-4).all()
        assert (output <= row["capacity"] * share * in_service[row["id"]] + 1e-4).all()
    for row in parts["links"]:
        flow = flows[row["id"]].to_numpy()
        assert (abs(flow) <= row["capacity"] * in_service[row["id"]] + 1e-4).all()
        net[row["from"]] -= flow + row["loss_rate"] * abs(flow) / 2
        net[row["to"]] += flow - row["loss_rate"] * abs(flow) / 2
    for zone, surplus in net.items():
        assert_allclose(-surplus, result.balance[result.balance.zone == zone].unserved, atol=1e-4)
    if all("reactance" in row for row in parts["links"]):
        whole = in_service["AB"] * in_service["BC"] * in_service["AC"]
        assert_allclose((flows["AB"] + flows["BC"] - flows["AC"]) * whole, 0, atol=1e-4)
    accounts = result.accounts.set_index("owner").profit
    assert abs(accounts.sum()) < 1e-3
    assert abs(accounts["market operator"]) < 1e-3
