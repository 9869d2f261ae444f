"""The rows of the tables on reserve, redispatch, balancing and outages, for a delivered day."""

from collections.abc import Iterator, Sequence

import numpy as np

from networks.arrays import Floats, sum_by
from simulator.markets.market import Market
from simulator.records import NOTHING, Columns, Labels, every_cell
from simulator.system.outages import Outage
from simulator.system.positions import Day
from simulator.system.power_system import PowerSystem

ALL_ZONES = "all"


class ReserveRecords:
    """A table that the scenario gives no cause for is left out."""

    def __init__(self, system: PowerSystem, markets: Sequence[Market], hours: float) -> None:
        self._system, self._markets, self._hours = system, markets, hours
        self._names = [market.name for market in markets]

    def tables(self, day: Day, outages: Sequence[Outage]) -> Iterator[tuple[str, Columns]]:
        yield "reserves", self._reserves(day)
        if adjusting := [n for n, market in enumerate(self._markets) if market.product.adjusts]:
            yield "adjustments", self._adjustments(day, adjusting)
            yield "imbalances", self._imbalances(day, adjusting)
        if securing := [
            n for n, market in enumerate(self._markets) if market.design.co_optimises_reserve
        ]:
            yield "awards", self._awards(day, securing)
        if self._system.risks.failures or self._system.risks.scripted:
            yield "outages", self._outages(outages)

    def _layers(self, day: Day, field: str, markets: Sequence[int]) -> Floats:
        return day.by_market(field, (self._names[n] for n in markets))

    def _reserves(self, day: Day) -> Columns:
        system, zones = self._system, self._system.grid.zones
        markets, places = list[int](), list[int]()
        nothing = np.zeros((len(day.periods), 0))
        required, awarded = [nothing], [nothing]
        for number, market in enumerate(self._markets):
            if not market.product.trades_energy:
                required.append(system.required(market.requirement, day.span))
                count = required[-1].shape[1]
                bought = day.trades[market.name].quantity[:, system.assets.requirement]
                awarded.append(-bought[:, :count])
                markets += [number] * count
                places += range(count) if market.has_zones else [len(zones)]
        wanted, got = np.hstack(required), np.hstack(awarded)
        row, column = every_cell(wanted)
        return {
            "time": row + day.periods.start,
            "market": Labels(np.array(markets, dtype=np.intp)[column], self._names),
            "zone": Labels(np.array(places, dtype=np.intp)[column], (*zones, ALL_ZONES)),
            "requirement": wanted.ravel(),
            "awarded": got.ravel(),
            "shortfall": (wanted - got).ravel(),
        }

    def _adjustments(self, day: Day, markets: Sequence[int]) -> Columns:
        assets, zones = self._system.assets, self._system.grid.zones
        imbalance = self._layers(day, "imbalance", markets)
        moved = self._layers(day, "quantity", markets) - imbalance
        is_bid = np.arange(assets.count) < assets.demand.start
        parts = {
            "imbalance": imbalance,
            "up": np.maximum(moved, 0.0) * is_bid,
            "down": np.maximum(-moved, 0.0) * is_bid,
            "shed": moved * ~is_bid,
        }
        by_zone = {
            name: sum_by(assets.zone, each.reshape(-1, assets.count), len(zones)).reshape(
                len(day.periods), len(markets), len(zones)
            )
            for name, each in parts.items()
        }
        row, market, zone = cells = np.nonzero(
            np.abs(list(by_zone.values())).max(axis=0) >= NOTHING
        )
        return {
            "time": row + day.periods.start,
            "market": Labels(np.array(markets)[market], self._names),
            "zone": Labels(zone, zones),
            **{name: each[cells] for name, each in by_zone.items()},
        }

    def _imbalances(self, day: Day, markets: Sequence[int]) -> Columns:
        assets, quantity = self._system.assets, self._layers(day, "imbalance", markets)
        row, market, asset = cells = np.nonzero(np.abs(quantity) >= NOTHING)
        price = self._layers(day, "prices", markets)[row, market, assets.zone[asset]]
        return {
            "time": row + day.periods.start,
            "unit": Labels(asset, assets.ids),
            "quantity": quantity[cells],
            "payment": quantity[cells] * price * self._hours,
        }

    def _awards(self, day: Day, markets: Sequence[int]) -> Columns:
        assets = self._system.assets
        held = self._layers(day, "held", markets)
        row, market, unit = cells = np.nonzero(held >= NOTHING)
        return {
            "time": row + day.periods.start,
            "market": Labels(np.array(markets)[market], self._names),
            "unit": Labels(unit, assets.ids),
            "reserve": held[cells],
        }

    def _outages(self, outages: Sequence[Outage]) -> Columns:
        units, links = self._system.units.ids, [link.id for link in self._system.grid.links]
        start, element, stop, share, planned, is_random = np.array(outages, float).reshape(-1, 6).T
        return {
            "time": start.astype(np.intp),
            "kind": Labels((element >= len(units)).astype(np.intp), ("unit", "link")),
            "id": Labels(element.astype(np.intp), (*units, *links)),
            "hours": (stop - start) * self._hours,
            "share": share,
            "cause": Labels(
                (planned + 2 * is_random).astype(np.intp), ("scripted", "planned", "random")
            ),
        }
