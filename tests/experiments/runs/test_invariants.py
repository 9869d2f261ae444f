"""What holds in every scenario, checked from its inputs and its written tables alone."""

from dataclasses import replace
from datetime import timedelta
from unittest.mock import patch

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import experiments
from experiments.scenarios.market_keys import ScenarioMarket
from simulator.markets.rules import Solver
from tests.support.scenarios import START, link, unit, write_scenario

HOURS = 6
TOLERANCE = 1e-4


def pick(*values):
    return st.sampled_from(values)


def series(*values):
    return st.lists(pick(*values), min_size=HOURS, max_size=HOURS)


@st.composite
def units(draw, name, zones):
    return unit(
        name,
        draw(pick(50, 100)),
        draw(pick(10, 30, 30, 0, -20)),
        draw(pick(*zones)),
        owner=draw(pick("North", "South")),
        profile=draw(pick(None, "wind")),
        ramp_up=draw(pick(10, None, 25)),
        ramp_down=draw(pick(10, None, 25)),
        initial_output=draw(pick(None, 0, 50)),
        reserve_capacity=draw(pick(20, None)),
        reserve_price=draw(pick(2, 5)),
    )


@st.composite
def links(draw, number, zones):
    kind = draw(pick({}, {"reactance": 1}, {"merchant": True, "owner": "Cable"}))
    return link(
        "".join(draw(st.permutations(zones))[:2]) + str(number),
        draw(pick(30, 200, 0)),
        capacity_back=draw(pick(30, 200, 0)),
        ramp=draw(pick(None, 10)),
        initial_flow=draw(pick(None, 0, 30)),
        loss_rate=draw(pick(0, 0, 0.05)),
        loss_quadratic=draw(pick(0, 0, 0.001)),
        **kind,
    )


@st.composite
def scenarios(draw):
    zones = "ABC"[: draw(pick(3, 2, 1))]
    gates, pricing = pick("hourly", "12:00"), pick("uniform", "pay_as_bid")
    markets = {f"energy{n}": {} for n in range(draw(pick(1, 2)))}
    if draw(st.booleans()):
        markets["reserve"] = {"product": "reserve", "requirement": 25}
    mill = {"id": "mill", "zone": "A", "quantity": 40, "price": 50, "price_end": draw(pick(50, 5))}
    return {
        "start": START + timedelta(hours=21),
        "units": [draw(units(f"u{n}", zones)) for n in range(draw(pick(4, 6, 1)))],
        "links": [draw(links(n, zones)) for n in range(draw(pick(3, 1, 4)) * (len(zones) > 1))],
        "consumers": [mill],
        "demand": {zone: draw(series(40, 0, 20, 90)) for zone in zones},
        "profiles": {"wind": draw(series(1, 0.5, 0))},
        "markets": {
            n: m | {"gate": draw(gates), "pricing": draw(pricing)} for n, m in markets.items()
        },
        "strategies": {"South": draw(pick("markup", "marginal_cost")), "North": "marginal_cost"},
    }


def run(folders, parts):
    owners = {row["owner"] for row in parts["units"]}
    strategies = {owner: name for owner, name in parts["strategies"].items() if owner in owners}
    folder = write_scenario(folders.mktemp("scenario"), **parts | {"strategies": strategies})
    result = experiments.run(folder, audit=True)
    assert result.audit.empty
    return result


def net(result, table, key, value, names, energy=True):
    """A table's values summed over the energy or the reserve markets, by time and name."""
    rows = table[table.market.str.startswith("energy") == energy]
    wide = rows.groupby(["time", key])[value].sum().unstack()
    return wide.reindex(index=result.prices.time.unique(), columns=names).fillna(0.0)


def loss(row, flow):
    return row["loss_rate"] * abs(flow) + row["loss_quadratic"] * flow**2


def unrecorded_breaches(result, levels, rows, initial, up, down):
    recorded = set(zip(result.breaches.time, result.breaches.id, strict=True))
    wrong = []
    for row in rows:
        first, rise, fall = (
            np.nan if row[key] is None else row[key] for key in (initial, up, down)
        )
        change = np.diff(levels[row["id"]], prepend=first)
        for time, step in zip(levels.index, change, strict=True):
            if (step > rise + TOLERANCE or -step > fall + TOLERANCE) != (
                (time, row["id"]) in recorded
            ):
                wrong.append((time, row["id"]))
    return wrong


@settings(max_examples=80)
@given(parts=scenarios())
def test_energy_money_limits_and_ramps(tmp_path_factory, parts):
    result = run(tmp_path_factory, parts)
    traders, lines = parts["units"] + parts["consumers"], parts["links"]
    names = [row["id"] for row in traders]
    output = net(result, result.dispatch, "unit", "quantity", names)
    reserve = net(result, result.dispatch, "unit", "quantity", names, energy=False)
    flows = net(result, result.flows, "link", "flow", [row["id"] for row in lines])

    for zone, demand in parts["demand"].items():
        unserved = result.balance[result.balance.zone == zone].unserved.to_numpy()
        injected = sum(output[row["id"]] for row in traders if row["zone"] == zone)
        exported = sum(flows[n["id"]] * ((n["from"] == zone) - (n["to"] == zone)) for n in lines)
        lost = sum(loss(n, flows[n["id"]]) for n in lines if zone in (n["from"], n["to"]))
        assert_allclose(injected - exported - lost / 2 + unserved, demand, atol=TOLERANCE)
        assert (unserved >= -TOLERANCE).all()

    accounts = result.accounts.set_index("owner")
    assert abs(accounts.profit.sum()) < TOLERANCE
    assert abs(accounts.profit["market operator"]) < TOLERANCE
    burnt = sum(output[row["id"]].sum() * row["variable_cost"] for row in parts["units"])
    assert_allclose(accounts.profit["fuel and upkeep suppliers"], burnt, atol=0.01)

    for row in parts["units"]:
        available = row["capacity"] * np.array(parts["profiles"]["wind"] if row["profile"] else 1)
        assert (output[row["id"]] >= -TOLERANCE).all()
        assert (output[row["id"]] + reserve[row["id"]] <= available + TOLERANCE).all()
        assert (reserve[row["id"]] <= (row["reserve_capacity"] or 0) + TOLERANCE).all()
    for row in lines:
        assert (
            flows[row["id"]]
            .between(-row["capacity_back"] - TOLERANCE, row["capacity"] + TOLERANCE)
            .all()
        )

    ramps = ("initial_output", "ramp_up", "ramp_down")
    assert not unrecorded_breaches(result, output, parts["units"], *ramps)
    assert not unrecorded_breaches(result, flows, lines, "initial_flow", "ramp", "ramp")


@settings(max_examples=40)
@given(parts=scenarios())
def test_the_kept_alive_model_agrees_with_one_rebuilt_each_hour(tmp_path_factory, parts):
    kept = run(tmp_path_factory, parts)
    rules = ScenarioMarket.rules
    rebuilding = Solver(keep_alive=False)
    with patch.object(ScenarioMarket, "rules", lambda *a: replace(rules(*a), solver=rebuilding)):
        rebuilt = run(tmp_path_factory, parts)
    for name in ("prices", "dispatch", "flows", "breaches", "accounts"):
        pd.testing.assert_frame_equal(kept.table(name), rebuilt.table(name), atol=1e-5)
