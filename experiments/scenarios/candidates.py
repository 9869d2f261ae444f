"""Adds the candidates of candidates.csv and line_candidates.csv to a scenario's system."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from experiments.reading.names import Names, fold
from experiments.reading.table import Table
from experiments.scenarios import layouts
from experiments.scenarios.series import series_column
from experiments.scenarios.system_tables import SystemTables
from networks import Grid, Link
from simulator.investment.study import MERCHANT, Builder, Candidate
from simulator.system.power_system import TSO, PowerSystem, Risks

_NOT_OF_STORES = ("fuel", "profile", "variable_cost", "emission_factor", "start_cost", "support")

# A candidate has one cost step and one cost of starting.
_STEP_FIELDS = ("step_output", "step_cost", "step_fuel", "cold_hours", "cold_cost")


class CandidateTables:
    """Rows are taken in the order of their names, so that the file's order makes no difference."""

    def __init__(self, tables: SystemTables, system: PowerSystem) -> None:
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
        return replace(
            system,
            grid=Grid(zones, [*system.grid.links, *links]),
            limits=replace(
                limits,
                capacity=np.hstack([limits.capacity, one]),
                capacity_back=np.hstack([limits.capacity_back, one]),
            ),
            units=self._extended(system.units, self._units, self._unit_columns()),
            stores=self._extended(system.stores, self._stores, self._store_columns()),
            risks=self._risks(),
            inflows=None
            if system.inflows is None
            else np.pad(system.inflows, [(0, 0), (0, len(self._stores))]),
        )

    def candidates(self) -> list[Candidate]:
        system = self._system
        first_store = len(system.units.ids) + len(self._units) + len(system.stores.ids)
        first_line = first_store + len(self._stores) + len(system.grid.links)
        plant = [
            *enumerate(self._units, len(system.units.ids)),
            *enumerate(self._stores, first_store),
        ]
        return [_candidate(self._plant, row, model, "investors") for model, row in plant] + [
            _candidate(self._lines, row, model, self._builder(row))
            for model, row in enumerate(self._links, first_line)
        ]

    def _builder(self, row: int) -> Builder:
        return "merchant" if fold(self._lines.text["builder"][row]) == "merchant" else "tso"

    def _unit_columns(self) -> dict[str, Any]:
        plant, tables = self._plant, self._tables
        defaults = {column.name: column.default for column in layouts.UNITS.columns}
        return (
            defaults
            | plant.numbers
            | {"headroom": np.inf, "standby": False, "contract_price": 0.0}
            | {"has_reserve_price": False, "strike_on_available": False}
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
        flags = dict.fromkeys(("has_reserve_price", "has_inflow", "is_load"), False)
        return defaults | flags | columns | {"efficiency": numbers["efficiency"], "worth": np.inf}

    def _extended(self, table: Any, rows: list[int], given: dict[str, Any]) -> Any:
        given = given | {"ids": self._names, "owner": self._names, "zone": self._zone}
        columns: dict[str, Any] = {}
        for name in (each.name for each in fields(table)):
            old = getattr(table, name)
            if isinstance(old, tuple):
                columns[name] = (*old, *(given[name][row] for row in rows))
            else:
                new = np.broadcast_to(given[name], (len(self._plant), *old.shape[1:]))[rows]
                columns[name] = np.concatenate([old, new.astype(old.dtype)])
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
