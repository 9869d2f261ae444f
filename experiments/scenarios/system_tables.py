"""Building the power system from a scenario's tables, which are checked against each other.

`SystemTables` reads the tables and gathers the names of zones and owners. It then builds the units,
stores and consumers in the order of their ids, and lays demand, profiles and fuel prices on the
timeline's periods.
"""

from collections.abc import Sequence
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from agents.population import strategic_owners
from experiments.reading.folder import is_same_file
from experiments.reading.market.grid_tables import GridTables
from experiments.reading.names import Names, fold
from experiments.reading.problems import Place, Problems
from experiments.reading.table import Table
from experiments.reading.table_reader import TableReader
from experiments.reading.totals import drop_total_column
from experiments.scenarios import layouts
from experiments.scenarios.cost_tables import cost_steps, start_steps
from experiments.scenarios.series import Series, dating_by_time, series_column
from experiments.scenarios.store_tables import (
    build_stores,
    load_series,
    natural_inflows,
    warn_of_final_levels,
)
from networks.arrays import Floats
from simulator.settlement.ledger import OUTSIDE_PARTIES
from simulator.system.power_system import CONSUMERS, TSO, Consumers, PowerSystem, Units
from simulator.timeline import Timeline


class SystemTables:
    def __init__(self, reader: TableReader, timezone: ZoneInfo | None, problems: Problems) -> None:
        self._problems = problems
        self.units, self.consumers = reader.read(layouts.UNITS), reader.read(layouts.CONSUMERS)
        self.demand, self._profiles, self.fuel_prices = (
            Series(reader.read(layout), timezone)
            for layout in (layouts.DEMAND, layouts.PROFILES, layouts.FUEL_PRICES)
        )
        self.grid_tables = GridTables(reader, layouts.GRID)
        self.storage = reader.read(layouts.STORAGE)
        self.flexible_demand = reader.read(layouts.FLEXIBLE_DEMAND)
        self._inflows = Series(reader.read(layouts.INFLOWS), timezone)
        self._cost_steps = reader.read(layouts.COST_STEPS)
        self._start_costs = reader.read(layouts.START_COSTS)
        self.outages = reader.read(layouts.OUTAGES)
        self.candidates, self.line_candidates, self.paths = map(
            reader.read, layouts.INVESTMENT_LAYOUTS
        )
        self.used_profiles, self.used_fuels = Names([]), Names([])
        self._check_presence()
        placed = (self.units, self.consumers, self.storage, self.flexible_demand, self.candidates)
        named = [zone for table in placed for zone in table.text["zone"]]
        named += [*self.line_candidates.text["from"], *self.line_candidates.text["to"]]
        drop_total_column(self.demand.table, [*named, *self.grid_tables.zone_names])
        self.zones = Names(
            [
                *self.demand.table.others,
                *sorted(self.consumers.text["zone"]),
                *self.grid_tables.zone_names,
            ],
            self.demand.table.is_whole
            and self.consumers.fills("zone")
            and self.grid_tables.links.fills("from", "to"),
        )
        with_owners = (
            self.units,
            self.storage,
            self.consumers,
            self.flexible_demand,
            self.grid_tables.links,
        )
        spellings = sorted(owner for table in with_owners for owner in table.text["owner"])
        self._owners = Names([TSO, CONSUMERS, *spellings])
        self._check_names(with_owners)

    @property
    def leading_series(self) -> Series:
        """The series that sets the start and the hours where the settings do not."""
        demand = self.demand.table
        return self.demand if demand.is_present or not demand.is_whole else self._profiles

    @property
    def links(self) -> Table:
        return self.grid_tables.links

    def owner_named(self, name: str) -> str:
        """As the tables spell it, if they have such an owner."""
        return self._owners.canonical(name) if self._owners.number(name) >= 0 else name

    def bidding_owners(self, system: PowerSystem) -> list[str] | None:
        """Those who may be given a strategy; None if the tables leave that in doubt."""
        if not (
            len(self.units)
            and self.units.fills("owner")
            and self.storage.fills("owner")
            and self.links.is_whole
        ):
            return None
        # A link at fault may have been meant as a merchant's.
        in_doubt = self.links.text["owner"] if self._problems.concern(self.links.file) else []
        return sorted({*strategic_owners(system), *filter(None, in_doubt)})

    @property
    def profile_names(self) -> Names:
        return Names(self._profiles.table.others, self._profiles.table.is_whole)

    def system(self, timeline: Timeline | None, more_profiles: Sequence[str] = ()) -> PowerSystem:
        """The system; of use only if no problem was found. Without a timeline it has no periods."""
        users = [self.units, self.candidates]
        profiles = _used_columns(
            self._profiles, [*users, self.consumers, self.flexible_demand], "profile"
        )
        more_profiles = [
            *_used_columns(self._profiles, [self.flexible_demand], "availability").names,
            *more_profiles,
        ]
        weather = [
            n for n in self.profile_names.names if profiles.number(n.rpartition("@")[0]) >= 0
        ]
        self.used_profiles = profiles = Names([*profiles.names, *weather, *more_profiles])
        self.used_fuels = fuels = _used_columns(self.fuel_prices, users, "fuel")
        carbon = [name for name in self.fuel_prices.table.others if fold(name) == layouts.CARBON]
        units, consumers = self._build_units(profiles, fuels), self._build_consumers(profiles)
        grid = self.grid_tables.grid(self.zones, self._owners)
        demand_zones = list(self.demand.table.others)
        demand = np.zeros((timeline.count if timeline else 0, len(self.zones.names)))
        by_zone = _on_periods(self.demand, demand_zones, timeline)[:, 1:]
        demand[:, [self.zones.number(zone) for zone in demand_zones]] = by_zone
        prices = _on_periods(self.fuel_prices, [*fuels.names, *carbon], timeline, first=0.0)
        dating = dating_by_time(timeline)
        shares = _on_periods(self._profiles, profiles.names, timeline)
        inflows = natural_inflows(self._inflows, self.storage, len(self.flexible_demand), timeline)
        loads = load_series(self.flexible_demand, shares, profiles, timeline)
        stores = build_stores(
            self.storage, self.flexible_demand, self.zones, self._owners, inflows, loads
        )
        if timeline is not None:
            warn_of_final_levels(self.storage, stores, inflows, timeline)
        return PowerSystem(
            grid,
            self.grid_tables.limits(self.zones, dating),
            units,
            stores,
            consumers,
            demand,
            shares,
            prices,
            prices[:, -1 if carbon else 0],
            self.grid_tables.transfer_bids(dating),
            ("", *profiles.names),
            inflows=inflows,
            flexible_demand=loads,
        )

    def _check_presence(self) -> None:
        units, demand = self.units, self.demand.table
        if units.is_whole and not len(units):
            cause = "there are no units" if units.is_present else "the file is missing"
            remedy = "List the units under the header id,owner,zone,capacity."
            self._problems.add(Place(units.file), cause, remedy)
        has_consumers = len(self.consumers) or not self.consumers.is_whole
        if demand.is_whole and not demand.others and (demand.is_present or not has_consumers):
            demand.is_whole = False
            self._problems.add(
                Place(demand.file),
                "no zone has a column" if demand.is_present else "there is no demand",
                "Give demand.csv a time column and one for each zone, or use consumers.csv.",
            )

    def _check_names(self, with_owners: Sequence[Table]) -> None:
        seen: set[str] = set()
        for table in (self.units, self.storage, self.consumers, self.flexible_demand):
            table.refuse_repeats(table.text["id"], "id", "Give each row its own id.")
            taken = np.array([name in seen for name in table.text["id"]], dtype=bool)
            table.refuse(taken, "id", "{} is also a unit's id", "Rename one of the two.")
            seen |= set(table.text["id"]) - {""}
        outside = Names(OUTSIDE_PARTIES)
        for table in with_owners:
            reserved = np.array([outside.number(name) >= 0 for name in table.text["owner"]], bool)
            table.refuse(reserved, "owner", "{} is an account of gridbid's", "Choose another name.")

    def _build_units(self, profiles: Names, fuels: Names) -> Units:
        table = self.units
        numbers: dict[str, Any] = table.numbers
        zone = table.look_up("zone", self.zones, layouts.A_ZONE)
        for column in ("initial_output", "reserve_capacity", "contract", "min_output"):
            too_large = numbers[column] > numbers["capacity"]
            table.refuse(too_large, column, "{} is above the capacity", "Lower it.")
        for column in ("start_limit", "stop_limit"):
            too_small = numbers[column] < numbers["min_output"]
            table.refuse(too_small, column, "{} is below min_output", "Raise it.")
        in_doubt = table.is_filled("initial_hours") & ~table.is_filled("initial_output")
        cause = "it does not say whether the unit was on or off"
        table.refuse(in_doubt, "initial_hours", cause, "Give initial_output too; 0 means off.")
        unpriced = (numbers["contract"] > 0) & ~table.is_filled("contract_price")
        table.refuse(unpriced, "contract_price", "the contract has no price", "Fill it in.")
        has_strike = table.is_filled("strike_price")
        unpriced = table.is_filled("strike_volume") & ~has_strike
        remedy = "Fill it in, or empty strike_volume."
        table.refuse(unpriced, "strike_price", "there is a strike_volume but no price", remedy)
        twice = has_strike & (numbers["contract"] > 0)
        remedy = "Empty one of the two, or split the unit."
        table.refuse(twice, "strike_price", "the unit also has a contract", remedy)
        on_available = [fold(volume) == "available" for volume in table.text["strike_volume"]]
        numbers = {name: numbers[name] for name in numbers if name in Units.__annotations__} | {
            "headroom": np.where(
                table.is_filled("reserve_capacity"), numbers["reserve_capacity"], np.inf
            ),
            "standby": numbers["standby"] == 1,
            "strike_on_available": np.array(on_available, dtype=bool),
            "has_reserve_price": table.is_filled("reserve_price"),
            **cost_steps(self._cost_steps, table),
            **start_steps(self._start_costs, table),
            "contract_price": np.nan_to_num(numbers["contract_price"]),
        }
        stated = zip(table.text["technology"], table.text["fuel"], strict=True)
        technology = [technology or fuel or "other" for technology, fuel in stated]
        order = table.rows_by_id()
        return Units(
            ids=_picked(table.text["id"], order),
            owner=_picked([self._owners.canonical(o or TSO) for o in table.text["owner"]], order),
            technology=_picked(list(map(Names(sorted(technology)).canonical, technology)), order),
            zone=zone[order],
            fuel=series_column(table, "fuel", fuels)[order],
            profile=series_column(table, "profile", profiles)[order],
            **{name: column[order] for name, column in numbers.items()},
        )

    def _build_consumers(self, profiles: Names) -> Consumers:
        table, order = self.consumers, self.consumers.rows_by_id()
        price, price_end = table.numbers["price"], table.numbers["price_end"]
        remedy = "A buyer's price can only fall: swap the two."
        table.refuse(price_end > price, "price_end", "{} is above the price", remedy)
        owners = [self._owners.canonical(owner or CONSUMERS) for owner in table.text["owner"]]
        return Consumers(
            _picked(table.text["id"], order),
            _picked(owners, order),
            table.look_up("zone", self.zones, "a zone")[order],
            table.numbers["quantity"][order],
            price[order],
            np.where(np.isnan(price_end), price, price_end)[order],
            series_column(table, "profile", profiles)[order],
        )


def _used_columns(series: Series, users: Sequence[Table], column: str) -> Names:
    """The series' columns that the tables refer to."""
    offered = Names(
        (name for name in series.table.others if (column, fold(name)) != ("fuel", layouts.CARBON)),
        series.table.is_whole,
    )
    what = f"a column of {series.table.file}"
    used = np.concatenate([table.look_up(column, offered, what) for table in users])
    return Names(offered.names[number] for number in used[used >= 0])


def _on_periods(
    series: Series, names: Sequence[str], timeline: Timeline | None, first: float = 1.0
) -> Floats:
    """A constant first column, then the named ones."""
    if timeline is None:
        return np.zeros((0, 1 + len(names)))
    gaps_allowed = is_same_file(series.table.file, layouts.FUEL_PRICES.file)
    values = series.averaged(names, timeline, gaps_allowed)
    return np.column_stack([np.full(timeline.count, first), values])


def _picked(cells: Sequence[str], order: Sequence[int]) -> tuple[str, ...]:
    return tuple(cells[row] for row in order)
