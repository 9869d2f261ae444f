"""Turns each delivered day into rows of the result's tables, in time order."""

from collections.abc import Iterator, Sequence

import numpy as np

from networks.arrays import Floats, sum_by
from simulator.markets.market import Market
from simulator.recording.faults import Faults
from simulator.recording.market_power import MarketPower
from simulator.recording.reserve_tables import ReserveRecords
from simulator.recording.unit_tables import plant_tables, ramp_breaches
from simulator.records import NOTHING, Columns, Labels, Sink, every_cell
from simulator.system.operating_limits import OperatingLimits
from simulator.system.outages import Outage
from simulator.system.positions import Day, InitialConditions
from simulator.system.power_system import PowerSystem
from simulator.timeline import Timeline

_BREACH_COUNTS = {"breaches": "ramp_breaches", "unit_breaches": "unit_breaches"}


class Recorder:
    """Hands a sink the rows of the tables that have a time column, a day at a time.

    `market_power` keeps the run's indices of market power, and `faults` the signs that something
    is off.
    """

    def __init__(
        self,
        system: PowerSystem,
        markets: Sequence[Market],
        timeline: Timeline,
        operating_limits: OperatingLimits,
        sink: Sink,
    ) -> None:
        self._system = system
        self._markets = markets
        self._timeline = timeline
        self._sink = sink
        self._names = [market.name for market in markets]
        self._link_ids = [link.id for link in system.grid.links]
        self._technologies = sorted(set(system.units.technology))
        technology = np.searchsorted(self._technologies, system.units.technology)
        self._zone_and_technology = system.units.zone * len(self._technologies) + technology
        self._reserve_records = ReserveRecords(system, markets, timeline.period_hours)
        self._operating_limits = operating_limits
        self.market_power = MarketPower(system, markets, timeline.period_hours)
        self.faults = Faults(system, markets, timeline.period_hours)

    def record(self, day: Day, before: InitialConditions, outages: Sequence[Outage]) -> None:
        """Record a delivered day, given the state before it and the outages not yet recorded."""
        breaches = ramp_breaches(self._system, day, before, self._timeline.period_hours)
        self.faults.add(day)
        for table, columns in (
            ("prices", self._prices(day)),
            ("dispatch", self._dispatch(day)),
            ("flows", self._flows(day)),
            ("balance", self._balance(day)),
            ("generation", self._generation(day)),
            *self._reserve_records.tables(day, outages),
            ("breaches", breaches),
            *self.market_power.tables(day),
            *plant_tables(self._system, self._operating_limits, day, before.plant),
            *self._make_whole(day),
        ):
            self._sink.append(table, columns)
            if table in _BREACH_COUNTS:
                self.faults.totals[_BREACH_COUNTS[table]] += len(np.asarray(columns["time"]))

    def _make_whole(self, day: Day) -> Iterator[tuple[str, Columns]]:
        """A row for each unit that a central market scheduled that day, or should have."""
        for name, totals in day.make_whole.items():
            amounts = vars(totals)
            unit = np.flatnonzero(np.abs(list(amounts.values())).max(axis=0) >= NOTHING)
            yield (
                "make_whole",
                {
                    "time": np.full(len(unit), day.periods.start),
                    "market": Labels(np.full(len(unit), self._names.index(name)), self._names),
                    "unit": Labels(unit, self._system.units.ids),
                    **{column: values[unit] for column, values in amounts.items()},
                },
            )

    def _prices(self, day: Day) -> Columns:
        """A row for each period, market and zone."""
        prices = day.by_market("prices", self._names)
        row, market, zone = every_cell(prices)
        return {
            "time": row + day.periods.start,
            "market": Labels(market, self._names),
            "zone": Labels(zone, self._system.grid.zones),
            "price": prices.ravel(),
        }

    def _dispatch(self, day: Day) -> Columns:
        """A row for each trade of a unit, a store or a responsive consumer, in MW."""
        assets = self._system.assets
        quantity = day.by_market("quantity", self._names)[:, :, : assets.consumers.stop]
        row, market, unit = np.nonzero(np.abs(quantity) >= NOTHING)
        return {
            "time": row + day.periods.start,
            "market": Labels(market, self._names),
            "unit": Labels(unit, assets.ids),
            "quantity": quantity[row, market, unit],
        }

    def _flows(self, day: Day) -> Columns:
        """A row for each period, market that trades energy, and link."""
        markets = np.flatnonzero([market.product.trades_energy for market in self._markets])
        names = [self._names[n] for n in markets]
        flows = day.by_market("flows", names)
        row, market, link = every_cell(flows)
        time = row + day.periods.start
        share = day.by_market("link_share", names).ravel()
        income = day.by_market("link_income", names) + day.by_market("line_use", names)
        return {
            "time": time,
            "market": Labels(markets[market], self._names),
            "link": Labels(link, self._link_ids),
            "flow": flows.ravel(),
            "loss": day.by_market("losses", names).ravel(),
            "capacity": self._system.limits.capacity[time, link] * share,
            "capacity_back": self._system.limits.capacity_back[time, link] * share,
            "income": income.ravel(),
            "loss_surplus": day.by_market("loss_surplus", names).ravel(),
        }

    def _balance(self, day: Day) -> Columns:
        """A row for each period and zone, with its energy balance as delivered."""
        assets = self._system.assets
        zones = self._system.grid.zones

        def by_zone(columns: slice, weight: Floats | float = 1.0) -> Floats:
            return sum_by(assets.zone[columns], day.position[:, columns] * weight, len(zones))

        demand = day.available[:, assets.demand]
        row, zone = every_cell(demand)
        units = self._system.units
        hours = self._timeline.period_hours
        emissions = by_zone(assets.units, units.emission_rate * hours)
        if units.has_cost_curves:
            _, fuel = units.beyond_first_step(day.position[:, assets.units])
            emissions += sum_by(units.zone, fuel * units.emission_factor * hours, len(zones))
        return {
            "time": row + day.periods.start,
            "zone": Labels(zone, zones),
            "generation": by_zone(assets.units).ravel(),
            "demand": demand.ravel(),
            "unserved": (demand + day.position[:, assets.demand]).ravel(),
            "responsive_demand": -by_zone(
                slice(assets.flexible.start, assets.consumers.stop)
            ).ravel(),
            "storage": by_zone(assets.storage).ravel(),
            "net_export": by_zone(slice(None)).ravel(),
            "emissions": emissions.ravel(),
        }

    def _generation(self, day: Day) -> Columns:
        """A row for each period, zone and technology with any output, in MW."""
        zones = self._system.grid.zones
        kinds = len(self._technologies)
        output = day.position[:, self._system.assets.units]
        totals = sum_by(self._zone_and_technology, output, len(zones) * kinds)
        row, group = np.nonzero(totals >= NOTHING)
        return {
            "time": row + day.periods.start,
            "zone": Labels(group // kinds, zones),
            "technology": Labels(group % kinds, self._technologies),
            "output": totals[row, group],
        }
