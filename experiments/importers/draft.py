"""A scenario in the making. Readers say what there is in MW; the draft finds the rows for it."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from experiments.importers.notes import Notes
from experiments.reading.headings import NOTES
from experiments.reading.names import fold
from experiments.scenarios.layouts import CARBON
from networks.arrays import Floats
from simulator.timeline import Timeline

Varying = float | Floats
Row = dict[str, Any]
# For sources that know no dates.
ANY_DAY = datetime(2025, 1, 1)
_NOT_FOR_COLUMNS = ("time", *NOTES)


def timeline_from(start: datetime, count: int, minutes: int = 60) -> Timeline:
    """Times without a zone are taken as UTC, which has no summer time."""
    first = start.astimezone(UTC) if start.tzinfo else start.replace(tzinfo=UTC)
    return Timeline(first, count, minutes, ZoneInfo("UTC"))


class Namer:
    """Keeps names apart that gridbid, which ignores letter case, would take for one."""

    def __init__(self, notes: Notes, reserved: Iterable[str] = ()) -> None:
        self._notes, self._taken = notes, set(reserved)
        self._given: dict[str, str] = {}

    def new(self, wanted: str) -> str:
        stem = wanted.lstrip("# ") or "unnamed"
        name, number = stem, 1
        while fold(name) in self._taken:
            number += 1
            name = f"{stem} ({number})"
        self._taken.add(fold(name))
        if name != wanted:
            self._notes.add("names", "changed to be valid and unique", f"{wanted} is {name}")
        return name

    def __getitem__(self, name: str) -> str:
        if name not in self._given:
            self._given[name] = self.new(name)
        return self._given[name]


class SeriesColumns:
    """The columns of a series table. Equal series share one."""

    def __init__(self, notes: Notes) -> None:
        self.columns: dict[str, Floats] = {}
        self._names = Namer(notes, (*_NOT_FOR_COLUMNS, CARBON))
        self._known: dict[bytes, str] = {}

    def add(self, name: str, values: Floats, *, shared: bool = True) -> str:
        key = values.tobytes() if shared else name.encode()
        if key not in self._known:
            self._known[key] = self._names.new(name)
            self.columns[self._known[key]] = values
        return self._known[key]


class Draft:
    def __init__(self, timeline: Timeline, notes: Notes) -> None:
        self.timeline, self.notes = timeline, notes
        self.settings: Row = {}
        self.markets: dict[str, Row] = {}
        self.strategies: Row = {"default": "marginal_cost"}
        self.rows: dict[str, list[Row]] = defaultdict(list)
        self.demand: dict[str, Floats] = {}
        self.inflows: dict[str, Floats] = {}
        self.profiles, self.fuels = SeriesColumns(notes), SeriesColumns(notes)
        self.zones, self.link_ids = Namer(notes, _NOT_FOR_COLUMNS), Namer(notes)
        self._ids = Namer(notes)

    def series(self, values: Varying) -> Floats:
        return np.broadcast_to(np.asarray(values, dtype=float), self.timeline.count)

    def scaled(self, name: str, values: Varying, size: float = 0.0) -> tuple[float, str | None]:
        """A size in MW, at least the given one, and the profile that makes the values of it."""
        values = self.series(values)
        if not np.ptp(values):
            return float(values[0]), None
        size = max(size, float(values.max()))
        return size, self.profiles.add(name, values / size)

    def add_demand(self, name: str, zone: str, power: Varying) -> None:
        """Demand that takes any price. Where it is negative, it is output that does."""
        power, own = self.series(power), self.zones[zone]
        self.demand[own] = self.demand.get(own, 0.0) + power.clip(min=0)
        if power.min() < 0:
            fed = (-power).clip(min=0)
            self.add_unit(name, zone, fed, 0.0, fed, owner="fixed", technology="fixed injection")

    def add_unit(
        self,
        name: str,
        zone: str,
        available: Varying,
        cost: Varying,
        fixed: Varying = 0.0,
        *,
        capacity: float = 0.0,
        **columns: Any,
    ) -> str:
        """Add a unit and return its id. `fixed` is the part of its MW that takes any price."""
        available = self.series(available)
        fixed = np.minimum(self.series(fixed), available)
        shares = fixed[available > 0] / available[available > 0]
        if len(shares) and np.ptp(shares) > 1e-9:
            # A unit has one must-run share for all time, so the fixed part becomes its own unit.
            kept = {key: columns[key] for key in ("owner", "technology") if key in columns}
            self.add_unit(f"{name} fixed", zone, fixed, cost, fixed, **kept)
            self.notes.add("units", "split in two, as the minimum varies over time", name)
            return self.add_unit(name, zone, available - fixed, cost, **columns)
        size, profile = self.scaled(name, available, capacity)
        row: Row = {"id": self._ids.new(name), "zone": self.zones[zone], "capacity": size}
        row |= {"profile": profile, "must_run": shares.max(initial=0) or None}
        row |= columns | self._cost_columns(name, self.series(cost))
        for column in ("min_output", "reserve_capacity", "initial_output"):
            row[column] = None if row.get(column) is None else min(row[column], size)
        self.rows["units"].append(row)
        return str(row["id"])

    def _cost_columns(self, name: str, cost: Floats) -> Row:
        if not np.ptp(cost):
            return {"variable_cost": float(cost[0])}
        return {"fuel": self.fuels.add(f"cost of {name}", cost), "efficiency": 1.0}

    def add_consumer(
        self, name: str, zone: str, quantity: Varying, price: float, owner: str | None = None
    ) -> None:
        size, profile = self.scaled(name, quantity)
        if size > 0:
            row = {"id": self._ids.new(name), "zone": self.zones[zone], "quantity": size}
            self.rows["consumers"].append(
                row | {"price": price, "owner": owner, "profile": profile}
            )

    def add_storage(
        self,
        name: str,
        zone: str,
        owner: str,
        *,
        power: float,
        charge_power: float,
        energy: float,
        level: float,
        efficiencies: tuple[float, float],
        inflow: Varying = 0.0,
        is_cyclic: bool = False,
        **columns: Any,
    ) -> None:
        """Add a store, whose owner takes prices as given unless it has another strategy.

        `energy` and `level` are MWh in store, and `inflow` is MW into it. `efficiencies` are those
        into and out of it. One that `is_cyclic` owes its first level at the end.
        """
        inward, outward = efficiencies
        if min(power, energy, outward) <= 0:
            self.notes.add("storage", "left out, having no power, energy or efficiency", name)
            return
        if inward <= 0:
            inward = 1.0
            charge_power = 0.0
        # gridbid counts the MWh that a store can deliver.
        level = min(max(level, 0), energy) * outward
        row = {"id": self._ids.new(name), "owner": owner, "zone": self.zones[zone], "power": power}
        row |= {"energy": energy * outward, "initial_level": level, "efficiency": inward * outward}
        row |= {"charge_power": None if charge_power == power else charge_power}
        columns["final_level"] = level * is_cyclic
        self.rows["storage"].append(row | {key: value or None for key, value in columns.items()})
        self.strategies["default"] = {"name": "arbitrage", "price_impact": 0.0}
        if (flowing := self.series(inflow) * outward).any():
            self.inflows[str(row["id"])] = flowing

    def add_open_market(self, gate: str = "12:00") -> None:
        """For sources without price limits: limits so wide that they should not bind."""
        prices = [row.get("variable_cost", 0.0) for row in self.rows["units"]]
        prices += [row["price"] for row in self.rows["consumers"]]
        prices += [float(np.abs(series).max()) for series in self.fuels.columns.values()]
        cap = float(np.ceil(max(10_000.0, 2 * max(map(abs, prices), default=0.0))))
        self.markets["day_ahead"] = {"gate": gate, "price_floor": -cap, "price_cap": cap}
