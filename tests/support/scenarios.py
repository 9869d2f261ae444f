"""Scenario folders written from a few Python values."""

from datetime import UTC, datetime, timedelta

import pandas as pd
import yaml

import experiments

START = datetime(2025, 1, 6, tzinfo=UTC)
TABLES = [
    "units",
    "cost_steps",
    "start_costs",
    "consumers",
    "links",
    "link_bids",
    "constraints",
    "outages",
    "storage",
    "flexible_demand",
]


def unit(name, capacity, cost, zone="A", **more):
    row = {"id": name, "owner": name, "zone": zone, "capacity": capacity, "variable_cost": cost}
    return row | more


def store(power, energy, name="store", **more):
    return {"id": name, "owner": name, "zone": "A", "power": power, "energy": energy} | more


def link(name, capacity, **more):
    """A link between the zones that the first two letters of its name stand for."""
    return {"id": name, "from": name[0], "to": name[1], "capacity": capacity} | more


def write_scenario(folder, start=START, minutes=60, files=(), **parts):
    """Series are dicts of columns and other tables lists of rows. All else is a setting."""
    folder.mkdir(parents=True, exist_ok=True)
    for name in ("demand", "profiles", "fuel_prices", "inflows"):
        if name in parts:
            columns = parts.pop(name)
            frame = pd.DataFrame(columns if isinstance(columns, dict) else {"A": columns})
            times = [start + timedelta(minutes=minutes * row) for row in range(len(frame))]
            frame.insert(0, "time", [time.isoformat() for time in times])
            frame.to_csv(folder / f"{name}.csv", index=False)
    for name in TABLES:
        if rows := parts.pop(name, None):
            pd.DataFrame(rows).to_csv(folder / f"{name}.csv", index=False)
    for name, text in dict(files).items():
        (folder / name).write_text(text)
    (folder / "scenario.yaml").write_text(yaml.safe_dump(parts, sort_keys=False))
    return folder


def simulate(folder, **parts):
    return experiments.run(write_scenario(folder, **parts))


def prices(result, market=None, zone="A"):
    table = result.prices
    market = market or result.summary["main_market"]
    return table[(table.market == market) & (table.zone == zone)].price.tolist()


def sold(result, name, market=None):
    """A unit's MW in every period of one market."""
    table = result.dispatch
    rows = table[(table.unit == name) & (table.market == (market or result.summary["main_market"]))]
    return (
        rows.set_index("time").quantity.reindex(result.prices.time.unique(), fill_value=0).tolist()
    )


def profits(result):
    return result.accounts.set_index("owner").profit.to_dict()


def outage(name, hour, hours, **more):
    return {"id": name, "time": (START + timedelta(hours=hour)).isoformat(), "hours": hours} | more


def delivered(result, name):
    """A unit's MW in every period, after all the markets that trade energy."""
    markets = [n for n, keys in result.settings["markets"].items() if keys["product"] != "reserve"]
    return [sum(each) for each in zip(*(sold(result, name, n) for n in markets), strict=True)]


def paid(result, market, item):
    """Each party's net receipts from the operator for one item."""
    rows = result.ledger[(result.ledger.market == market) & (result.ledger.item == item)]
    net = rows.groupby("payee").amount.sum().sub(rows.groupby("payer").amount.sum(), fill_value=0)
    return net.drop("market operator", errors="ignore").to_dict()
