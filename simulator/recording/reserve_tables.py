"""A delivered day's rows of the tables on reserve, redispatch, balancing and outages."""

from collections.abc import Iterator, Sequence

import numpy as np

from networks.arrays import Floats, sum_by
from simulator.markets.market import Market
from simulator.records import NOTHING, Columns, Labels, every_cell
from simulator.system.outages import Outage
from simulator.system.positions import Day
from simulator.system.power_system import PowerSystem

# The zone that is shown for a reserve requirement of the whole system.
ALL_ZONES = "all"


class ReserveRecords:
    """Records how the system was kept secure, and the outages that it met."""

    def __init__(self, system: PowerSystem, markets: Sequence[Market], hours: float) -> None:
        self._system = system
        self._markets = markets
        self._hours = hours
        self._names = [market.name for market in markets]
        self._adjusting = [n for n, market in enumerate(markets) if market.product.adjusts]
        self._co_optimising = [
            n for n, market in enumerate(markets) if market.design.co_optimises_reserve
        ]

    def tables(self, day: Day, outages: Sequence[Outage]) -> Iterator[tuple[str, Columns]]:
        """Yield each table's name and its rows for a day.

        Except for `reserves`, a table that the scenario gives no cause for is left out.
        """
        yield "reserves", self._reserves(day)
        if day.undelivered:
            yield "undelivered_reserve", self._undelivered(day)
        if self._adjusting:
            yield "adjustments", self._adjustments(day, self._adjusting)
            yield "imbalances", self._imbalances(day, self._adjusting)
        if self._co_optimising:
            yield "awards", self._awards(day, self._co_optimising)
        if self._system.risks.failures or self._system.risks.scripted:
            yield "outages", self._outages(outages)

    def _by_market(self, day: Day, field: str, markets: Sequence[int]) -> Floats:
        """One field of some markets' trades, as [period, market, column]."""
        return day.by_market(field, (self._names[n] for n in markets))

    def _reserves(self, day: Day) -> Columns:
        """The MW required and awarded, for each period, reserve market and zone of its need."""
        system = self._system
        zones = system.grid.zones
        market_of_column: list[int] = []
        zone_of_column: list[int] = []
        no_columns = np.zeros((len(day.periods), 0))
        required_parts = [no_columns]
        awarded_parts = [no_columns]
        for number, market in enumerate(self._markets):
            if not market.product.trades_energy:
                required_parts.append(system.required(market.requirement, day.span))
                count = required_parts[-1].shape[1]
                tso_position = day.trades[market.name].quantity[:, system.assets.requirement]
                awarded_parts.append(-tso_position[:, :count])
                market_of_column += [number] * count
                zone_of_column += range(count) if market.has_zones else [len(zones)]
        required = np.hstack(required_parts)
        awarded = np.hstack(awarded_parts)
        row, column = every_cell(required)
        return {
            "time": row + day.periods.start,
            "market": Labels(np.array(market_of_column, dtype=np.intp)[column], self._names),
            "zone": Labels(np.array(zone_of_column, dtype=np.intp)[column], (*zones, ALL_ZONES)),
            "requirement": required.ravel(),
            "awarded": awarded.ravel(),
            "shortfall": (required - awarded).ravel(),
        }

    def _undelivered(self, day: Day) -> Columns:
        """Each unit's MW of reserve that were awarded and then cancelled, where there are any."""
        cancelled = np.stack(list(day.undelivered.values()), axis=1)
        row, market, unit = np.nonzero(cancelled >= NOTHING)
        markets = np.array([self._names.index(name) for name in day.undelivered])
        return {
            "time": row + day.periods.start,
            "market": Labels(markets[market], self._names),
            "unit": Labels(unit, self._system.assets.ids),
            "quantity": cancelled[row, market, unit],
        }

    def _adjustments(self, day: Day, markets: Sequence[int]) -> Columns:
        """Each zone's MW of imbalance, incs, decs and load shed, where there is any."""
        assets = self._system.assets
        zones = self._system.grid.zones
        imbalance = self._by_market(day, "imbalance", markets)
        activated = self._by_market(day, "quantity", markets) - imbalance
        is_bid = np.arange(assets.count) < assets.demand.start
        by_asset = {
            "imbalance": imbalance,
            "up": np.maximum(activated, 0.0) * is_bid,
            "down": np.maximum(-activated, 0.0) * is_bid,
            "shed": activated * ~is_bid,
        }
        shape = (len(day.periods), len(markets), len(zones))
        by_zone = {
            name: sum_by(assets.zone, each.reshape(-1, assets.count), len(zones)).reshape(shape)
            for name, each in by_asset.items()
        }
        largest = np.abs(list(by_zone.values())).max(axis=0)
        row, market, zone = np.nonzero(largest >= NOTHING)
        return {
            "time": row + day.periods.start,
            "market": Labels(np.array(markets)[market], self._names),
            "zone": Labels(zone, zones),
            **{name: each[row, market, zone] for name, each in by_zone.items()},
        }

    def _imbalances(self, day: Day, markets: Sequence[int]) -> Columns:
        """Each asset's imbalance in MW, and its payment at the zone's price."""
        assets = self._system.assets
        imbalance = self._by_market(day, "imbalance", markets)
        row, market, asset = np.nonzero(np.abs(imbalance) >= NOTHING)
        quantity = imbalance[row, market, asset]
        price = self._by_market(day, "prices", markets)[row, market, assets.zone[asset]]
        return {
            "time": row + day.periods.start,
            "unit": Labels(asset, assets.ids),
            "quantity": quantity,
            "payment": quantity * price * self._hours,
        }

    def _awards(self, day: Day, markets: Sequence[int]) -> Columns:
        """Each unit's MW of reserve from the markets that co-optimise it with energy."""
        reserve = self._by_market(day, "held", markets)
        row, market, unit = np.nonzero(reserve >= NOTHING)
        return {
            "time": row + day.periods.start,
            "market": Labels(np.array(markets)[market], self._names),
            "unit": Labels(unit, self._system.assets.ids),
            "reserve": reserve[row, market, unit],
        }

    def _outages(self, outages: Sequence[Outage]) -> Columns:
        """A row for each outage of a unit or a link, at the period in which it begins."""
        units = self._system.units.ids
        links = [link.id for link in self._system.grid.links]
        start, element, stop, share, planned, is_random = np.array(outages, float).reshape(-1, 6).T
        cause = (planned + 2 * is_random).astype(np.intp)
        return {
            "time": start.astype(np.intp),
            "kind": Labels((element >= len(units)).astype(np.intp), ("unit", "link")),
            "id": Labels(element.astype(np.intp), (*units, *links)),
            "hours": (stop - start) * self._hours,
            "share": share,
            "cause": Labels(cause, ("scripted", "planned", "random")),
        }
