"""Adds the candidates of candidates.csv and line_candidates.csv to a scenario's system."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np

from experiments.reading.names import Names, fold
from experiments.reading.table import Table
from experiments.scenarios import layouts
from experiments.scenarios.investment_keys import AuctionKeys
from experiments.scenarios.series import series_column
from experiments.scenarios.system_tables import SystemTables
from networks import Grid, Link
from simulator.investment.study import MERCHANT, Builder, Candidate
from simulator.system.power_system import TSO, PowerSystem, Risks, Units

_NOT_OF_STORES = (
    "fuel",
    "profile",
    "variable_cost",
    "emission_factor",
    "start_cost",
    "support",
    "strike_price",
)

# A candidate has one cost step and one cost of starting.
_STEP_FIELDS = ("step_output", "step_cost", "step_fuel", "cold_hours", "cold_cost")


class CandidateTables:
    """Rows are taken in the order of their names, so that the file's order makes no difference."""

    def __init__(
        self, tables: SystemTables, system: PowerSystem, auctions: Mapping[str, AuctionKeys]
    ) -> None:
        self._tables, self._system = tables, system
        self._plant, self._lines = plant, lines = tables.candidates, tables.line_candidates
        self._zone = plant.look_up("zone", tables.zones, layouts.A_ZONE)
        self._ends = [lines.look_up(end, tables.zones, layouts.A_ZONE) for end in ("from", "to")]
        known = Names([*system.units.technology, *sorted(plant.text["technology"])])
        self._technology = [t and known.canonical(t) for t in plant.text["technology"]]
        self._names = [
            f"new {technology} in {zone}"
            for technology, zone in zip(self._technology, plant.text["zone"], strict=True)
        ]
        in_order = sorted(range(len(plant)), key=self._names.__getitem__)
        is_store = plant.is_filled("storage_hours")
        self._units = [row for row in in_order if not is_store[row]]
        # What an auction awards bids in its own way, so it is a second model of its row.
        self._auctions = {fold(name): keys for name, keys in auctions.items()}
        self._twins = [row for row in self._units if fold(self._technology[row]) in self._auctions]
        self._units += self._twins
        self._stores = [row for row in in_order if is_store[row]]
        self._links = lines.rows_by_id()
        self._check()

    def _check(self) -> None:
        plant, lines = self._plant, self._lines
        remedy = "Give each technology one row in a zone."
        plant.refuse_repeats(map(fold, self._names), "technology", remedy)
        lines.refuse_repeats(map(fold, lines.text["id"]), "id", "Give each row its own id.")
        for table in (plant, lines):
            is_free = table.numbers["capital_cost"] + table.numbers["fixed_cost"] == 0
            remedy = "Give it a capital_cost or a fixed_cost above 0."
            table.refuse(is_free, "capital_cost", "the candidate would cost nothing", remedy)
        for column in _NOT_OF_STORES:
            given = plant.is_filled("storage_hours") & plant.is_filled(column)
            given &= plant.numbers.get(column, np.ones(len(plant))) != 0
            plant.refuse(given, column, "a store has no such thing", "Empty the cell.")
        unpriced = plant.is_filled("strike_volume") & ~plant.is_filled("strike_price")
        remedy = "Fill it in, or empty strike_volume."
        plant.refuse(unpriced, "strike_price", "there is a strike_volume but no price", remedy)
        most = plant.numbers["size"] * (1 + plant.is_filled("storage_hours"))
        too_much = plant.numbers["reserve_capacity"] > most
        plant.refuse(too_much, "reserve_capacity", "{} is more than a block can hold", "Lower it.")
        loop = (self._ends[0] == self._ends[1]) & (self._ends[0] >= 0)
        lines.refuse(loop, "to", "the line ends where it begins", "Name another zone.")
        links = Names(link.id for link in self._system.grid.links)
        taken = np.array([links.number(name) >= 0 for name in lines.text["id"]], dtype=bool)
        lines.refuse(taken, "id", "{} is also an id in links.csv", "Rename one of the two.")

    @property
    def store_technology(self) -> dict[str, str]:
        return {self._names[row]: self._technology[row] for row in self._stores}

    def catalogue(self) -> PowerSystem:
        """One block of each candidate, and one MW of each line."""
        system, lines = self._system, self._lines
        zones, limits = system.grid.zones, system.limits
        links = [
            Link(
                lines.text["id"][row],
                zones[self._ends[0][row]],
                zones[self._ends[1][row]],
                owner=MERCHANT if self._builder(row) == "merchant" else TSO,
                loss_rate=float(lines.numbers["loss_rate"][row]),
            )
            for row in self._links
        ]
        one = np.ones((len(limits.capacity), len(links)))
        units = self._extended(
            system.units, self._units, self._unit_columns(), len(system.units.ids)
        )
        storage = int((~system.stores.is_load).sum())
        return replace(
            system,
            grid=Grid(zones, [*system.grid.links, *links]),
            limits=replace(
                limits,
                capacity=np.hstack([limits.capacity, one]),
                capacity_back=np.hstack([limits.capacity_back, one]),
            ),
            units=self._with_contracts(units),
            stores=self._extended(system.stores, self._stores, self._store_columns(), storage),
            risks=self._risks(),
            inflows=None
            if system.inflows is None
            else np.insert(system.inflows, [storage] * len(self._stores), 0.0, axis=1),
        )

    def candidates(self) -> list[Candidate]:
        system = self._system
        first_store = len(system.units.ids) + len(self._units) + int((~system.stores.is_load).sum())
        first_line = (
            first_store
            + len(self._stores)
            + int(system.stores.is_load.sum())
            + len(system.grid.links)
        )
        plant = [
            *enumerate(self._units, len(system.units.ids)),
            *enumerate(self._stores, first_store),
        ]
        first_model: dict[int, int] = {}
        candidates = []
        for model, row in plant:
            candidate = _candidate(self._plant, row, model, "investors")
            if (first := first_model.setdefault(row, model)) != model:
                candidate = replace(candidate, builder="auction", twin_of=first)
            candidates.append(candidate)
        return candidates + [
            _candidate(self._lines, row, model, self._builder(row))
            for model, row in enumerate(self._links, first_line)
        ]

    def _with_contracts(self, units: Units) -> Units:
        """Give the auctions' candidates, which come last, names, and contracts without a price."""
        first = len(units.ids) - len(self._twins)
        auctions = [self._auctions[fold(self._technology[row])] for row in self._twins]
        on_available = np.array(
            [keys.strike_volume == "available" for keys in auctions], dtype=bool
        )
        return replace(
            units,
            ids=(*units.ids[:first], *(f"{name} under contract" for name in units.ids[first:])),
            strike_price=np.append(units.strike_price[:first], np.zeros(len(auctions))),
            strike_on_available=np.append(units.strike_on_available[:first], on_available),
        )

    def _builder(self, row: int) -> Builder:
        return "merchant" if fold(self._lines.text["builder"][row]) == "merchant" else "tso"

    def _unit_columns(self) -> dict[str, Any]:
        plant, tables = self._plant, self._tables
        defaults = {column.name: column.default for column in layouts.UNITS.columns}
        has_limit = plant.is_filled("reserve_capacity")
        return (
            defaults
            | plant.numbers
            | {"standby": False, "contract_price": 0.0}
            | self._reserve_columns()
            | {"headroom": np.where(has_limit, plant.numbers["reserve_capacity"], np.inf)}
            | {"strike_on_available": [fold(v) == "available" for v in plant.text["strike_volume"]]}
            | dict.fromkeys(_STEP_FIELDS, 0.0)
            | {"technology": self._technology, "capacity": plant.numbers["size"]}
            | {"fuel": series_column(plant, "fuel", tables.used_fuels)}
            | {"profile": series_column(plant, "profile", tables.used_profiles)}
        )

    def _store_columns(self) -> dict[str, Any]:
        numbers = self._plant.numbers
        size, energy = numbers["size"], numbers["size"] * numbers["storage_hours"]
        columns = {"power": size, "charge_power": size, "energy": energy, "initial_level": 0.0}
        defaults = {column.name: column.default for column in layouts.STORAGE.columns}
        flags = dict.fromkeys(("has_inflow", "is_load"), False) | self._reserve_columns()
        return defaults | flags | columns | {"efficiency": numbers["efficiency"], "worth": np.inf}

    def _reserve_columns(self) -> dict[str, Any]:
        numbers = {
            name: self._plant.numbers[name] for name in ("reserve_capacity", "reserve_price")
        }
        return numbers | {"has_reserve_price": self._plant.is_filled("reserve_price")}

    def _extended(self, table: Any, rows: list[int], given: dict[str, Any], at: int) -> Any:
        """Insert some candidates before the row `at` of the units or stores."""
        given = given | {"ids": self._names, "owner": self._names, "zone": self._zone}
        columns: dict[str, Any] = {}
        for name in (each.name for each in fields(table)):
            old = getattr(table, name)
            if isinstance(old, tuple):
                columns[name] = (*old[:at], *(given[name][row] for row in rows), *old[at:])
            else:
                new = np.broadcast_to(given[name], (len(self._plant), *old.shape[1:]))[rows]
                columns[name] = np.concatenate([old[:at], new.astype(old.dtype), old[at:]])
        return replace(table, **columns)

    def _risks(self) -> Risks:
        """Links are numbered after the units, of which there are now more."""
        risks, units = self._system.risks, len(self._system.units.ids)

        def moved(element: int) -> int:
            return element + len(self._units) * (element >= units)

        return replace(
            risks,
            failures={moved(element): each for element, each in risks.failures.items()},
            scripted=tuple(each._replace(element=moved(each.element)) for each in risks.scripted),
        )


def _candidate(table: Table, row: int, model: int, builder: Builder) -> Candidate:
    cell = {name: float(column[row]) for name, column in table.numbers.items()}
    costs = (cell["size"], cell["capital_cost"], cell["fixed_cost"])
    years = (int(cell["lifetime"]), int(cell["build_years"]))
    return Candidate(model, *costs, *years, cell["max_capacity"], builder)
