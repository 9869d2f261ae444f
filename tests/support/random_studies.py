"""Random investment studies that mix zones, must-run, standby, stores, lines and designs."""

import numpy as np

from tests.support.investment import candidate, recovery
from tests.support.scenarios import link, store, unit

FEATURES = ("bidding zone", "must-run", "standby", "store", "line", "reserve", "consumer", "wind")


def random_study(seed, features, design="zonal", hours=48):
    """The arguments of `write_study`. Demand peaks near 1,000 MW, and old plant has 720."""
    rng = np.random.default_rng(seed)
    if design == "survivable":
        features = set(features) - {"store", "consumer", "reserve", "bidding zone"}
    day = np.sin(2 * np.pi * (np.arange(hours) - 9) / 24)
    demand = {
        zone: (mean * (1 + 0.25 * day + 0.08 * rng.standard_normal(hours))).round(1)
        for zone, mean in zip("AB", rng.uniform(250, 450, 2), strict=True)
    }
    units = [
        unit(f"{name} {zone}", round(rng.uniform(90, 150), 1), round(rng.uniform(*costs), 1), zone)
        | {"technology": name, "retirement_year": 2100, "fixed_cost": 0}
        for zone in "AB"
        for name, costs in (("coal", (15, 30)), ("gas", (45, 70)), ("oil", (110, 160)))
    ]
    zones = rng.permutation(["A", "B"]).tolist()
    plants = [
        candidate("base", rng.uniform(150e3, 260e3), 33, 2, zone=zones[0]),
        *(
            candidate("peak", rng.uniform(40e3, 70e3), 90 + n, 2, zone=z)
            for n, z in enumerate(zones)
        ),
    ]
    market = {"gate": "12:00", "design": design, "price_cap": 500}
    parts = {"links": [link("AB", round(rng.uniform(30, 150)))], "markets": {"day_ahead": market}}
    if "wind" in features:
        gusts = np.convolve(rng.random(hours + 5), np.ones(6) / 6, "valid")
        parts["profiles"] = {"wind": np.clip(2 * gusts - 0.6, 0, 1).round(3)}
        plants.append(candidate("wind", rng.uniform(120e3, 190e3), 0, 2, profile="wind"))
    if "must-run" in features:
        units[0]["must_run"] = 0.8
        units[4]["must_run"] = 0.5
    if "standby" in features:
        units.append(
            units[-1] | {"id": "spare", "technology": "spare", "standby": True, "capacity": 15}
        )
    if "store" in features:
        parts["storage"] = [store(20, 80, efficiency=0.85, retirement_year=2100, fixed_cost=0)]
        battery = {"storage_hours": 3, "efficiency": 0.9, "zone": zones[1]}
        plants.append(candidate("battery", rng.uniform(50e3, 110e3), 0, 2, **battery))
    if "line" in features:
        line = {"id": "new", "from": "A", "to": "B", "size": 2, "lifetime": 10}
        parts["line_candidates"] = [line | {"capital_cost": 30e3 / recovery(0.07, 10)}]
    if "consumer" in features:
        mill = {"id": "mill", "owner": "mill", "zone": "B", "quantity": 50}
        parts["consumers"] = [mill | {"price": 300, "price_end": 20}]
    _add_policies(parts, features, units, demand)
    _add_markets(parts, features, seed, [*units[1:3], *units[4:6], *plants[1:3]])
    strategies = {"default": {"name": "arbitrage", "price_impact": 0}}
    return parts | {
        "candidates": plants,
        "units": units,
        "demand": demand,
        "strategies": strategies,
    }


def _add_markets(parts, features, seed, flexible):
    market = parts["markets"]["day_ahead"]
    if "reserve" in features:
        for each in flexible:
            each["reserve_capacity"] = each.get("capacity", each.get("size")) / 2
        joint = market["design"] in ("zonal", "central") and seed % 2
        when = {"cleared_with": "day_ahead"} if joint else {"gate": "09:00"}
        parts["markets"]["spin"] = {
            "product": "reserve",
            "requirement": 40,
            "price_cap": 400,
        } | when
    if "bidding zone" in features:
        market["bidding_zones"] = {"One": ["A", "B"]}
        pricing = "uniform" if seed % 3 else "pay_as_bid"
        rules = {"product": "redispatch", "gate": "15:00", "pricing": pricing, "price_cap": 500}
        parts["markets"]["redispatch"] = rules


def _add_policies(parts, features, units, demand):
    if "contract" in features:
        units[0] |= {"strike_price": 55, "strike_volume": "output"}
        units[4] |= {"strike_price": 80, "strike_volume": "available"}
    if "cap" in features:
        for each in units:
            each["emission_factor"] = {"coal": 0.9, "gas": 0.35}.get(each["technology"], 0.6)
        units.append(unit("clean", 400, 200, retirement_year=2100, fixed_cost=0))
        parts["emission_cap"] = round(0.42 * 8760 * sum(own.mean() for own in demand.values()))
