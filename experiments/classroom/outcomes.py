"""What a replay shows of each round: what was known before it, and how it went."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from experiments.classroom.lots import Lot, plant_lots, purchase_lots, transfer_lots
from networks.arrays import Floats, Ints
from simulator.information.open_gate import OpenGate
from simulator.markets.book import OrderBook
from simulator.markets.market import main_market
from simulator.markets.outcome import ClearedGate, Outcome, flat_period
from simulator.markets.rules import Rules
from simulator.model import MarketModel


class Auction(NamedTuple):
    """One period of one market, with the asset behind each order."""

    book: OrderBook
    outcome: Outcome
    asset: Ints


@dataclass(frozen=True)
class RoundResult:
    """Arrays have a row per period. Prices and auctions are those of the first energy market.

    `free` is each asset's MW net of reserve, and `paid` what buyers paid per MWh.
    """

    periods: range
    rules: Rules
    lots: dict[str, list[Lot]]
    forecast: Floats
    costs: Floats
    free: Floats
    carbon_price: float
    reserve: float
    line_limits: Floats
    prices: Floats
    auctions: list[Auction]
    reserve_auctions: list[Auction]
    profit: dict[str, float]
    emissions: float
    unserved: float
    paid: float

    @property
    def mean_price(self) -> float:
        """Weighted by demand, so that it is the same for any bids at the same prices."""
        return float(np.average(self.prices, weights=self.forecast + 1e-9))

    @property
    def peak_row(self) -> int:
        """The period of highest demand, which the pages show first."""
        return int(self.forecast.sum(axis=1).argmax())


class Witness:
    """Sits in on every gate of a model without bidding."""

    def __init__(self, model: MarketModel) -> None:
        self._model, self._main = model, main_market(model.markets).name
        self._reserve = next((m.name for m in model.markets if not m.product.trades_energy), "")
        self._sittings: dict[str, dict[int, OpenGate]] = defaultdict(dict)
        self._auctions: dict[str, dict[int, Auction]] = defaultdict(dict)
        model.bidders.append(self)
        model.observers.append(self._watch)

    def bid(self, open_gate: OpenGate) -> None:
        self._sittings[open_gate.gate.market.name].update(
            dict.fromkeys(open_gate.gate.periods, open_gate)
        )

    def observe(self, open_gate: OpenGate) -> None:
        """The days are read when all their markets have closed."""

    def _watch(self, gate: ClearedGate) -> None:
        for row, period in enumerate(gate.periods):
            book, outcome, blocks = flat_period(gate.day, gate.outcome, row, shown=True)
            asset = np.append(gate.asset, gate.block_asset[blocks])
            self._auctions[gate.market.name][period] = Auction(book, outcome, asset)

    def results(self, rounds: Sequence[range]) -> list[RoundResult]:
        sittings = self._sittings[self._main].values()
        days = list({s.day.periods.start: s.day for s in sittings}.values())
        series = {
            name: np.vstack([getattr(day, name) for day in days])
            for name in ("position", "available", "marginal_cost")
        }
        for name in ("payment", "link_income", "line_use"):
            by_day = [np.sum([getattr(t, name) for t in d.trades.values()], axis=0) for d in days]
            series[name] = np.vstack(by_day)
        series["prices"] = np.vstack([day.trades[self._main].prices for day in days])
        series["profit"] = self._profit(series)
        return [
            self._result(periods, {name: rows[periods] for name, rows in series.items()})
            for periods in rounds
        ]

    def _profit(self, series: dict[str, Floats]) -> Floats:
        """By asset, then by link. A retailer earns what the energy is worth to its customers."""
        system, plant = self._model.system, self._model.operating_limits
        units, buyers, curves = system.assets.units, system.assets.consumers, system.consumers
        hours, profit = self._model.timeline.period_hours, series["payment"].copy()
        output, bought = series["position"][:, units], -series["position"][:, buyers]
        profit[:, units] -= output * series["marginal_cost"] * hours
        profit[:, units] -= (plant.switches(plant.initial, output) > 0) * system.units.start_cost
        share = bought / np.maximum(series["available"][:, buyers], 1e-9)
        worth = curves.price + (curves.price_end - curves.price) * share / 2
        profit[:, buyers] += bought * worth * hours
        return np.hstack([profit, series["link_income"] + series["line_use"]])

    def _result(self, periods: range, series: dict[str, Floats]) -> RoundResult:
        system, hours = self._model.system, self._model.timeline.period_hours
        assets, sittings = system.assets, [self._sittings[self._main][p] for p in periods]
        rows = [(s.known, p - s.gate.periods.start) for p, s in zip(periods, sittings, strict=True)]
        known = np.array([each.available[row] for each, row in rows])
        whole = np.ones(len(system.grid.links))
        in_service = np.mean(
            [whole if k.link_share is None else k.link_share[r] for k, r in rows], 0
        )
        profit: dict[str, float] = defaultdict(float)
        owners = [*assets.owner, *(link.owner for link in system.grid.links)]
        for owner, amount in zip(owners, series["profit"].sum(axis=0).tolist(), strict=True):
            profit[owner] += amount
        reserve, position = self._required(periods), series["position"]
        buyers = assets.buyers
        cost = series["marginal_cost"]
        bought = -position[:, buyers].sum() * hours
        return RoundResult(
            periods=periods,
            rules=sittings[0].gate.market.rules,
            lots=self._lots(periods, known.mean(axis=0), cost, in_service, reserve),
            forecast=known[:, assets.demand],
            costs=cost,
            free=np.array([s.free[row] for s, (_, row) in zip(sittings, rows, strict=True)]),
            carbon_price=float(system.carbon_price[periods].mean()),
            reserve=reserve,
            line_limits=system.limits.capacity[periods].mean(axis=0) * in_service,
            prices=series["prices"],
            auctions=[self._auctions[self._main][period] for period in periods],
            reserve_auctions=[self._auctions[self._reserve][p] for p in periods if reserve],
            profit=dict(profit),
            emissions=float((position[:, assets.units] @ system.units.emission_rate).sum() * hours),
            unserved=float((series["available"] + position)[:, assets.demand].sum() * hours),
            paid=float(-series["payment"][:, buyers].sum() / max(bought, 1e-9)),
        )

    def _required(self, periods: range) -> float:
        if not self._reserve:
            return 0.0
        needed = self._sittings[self._reserve][periods.start].gate.market.requirement
        by_zone = self._model.system.required(needed, slice(periods.start, periods.stop))
        return float(by_zone.sum(axis=1).mean())

    def _lots(
        self, periods: range, known: Floats, cost: Floats, in_service: Floats, reserve: float
    ) -> dict[str, list[Lot]]:
        system, by_owner = self._model.system, defaultdict(list)
        for lot in (
            *plant_lots(system, known, cost.mean(axis=0), reserve > 0),
            *purchase_lots(system, known),
            *transfer_lots(system, slice(periods.start, periods.stop), in_service),
        ):
            by_owner[lot.owner].append(lot)
        return dict(by_owner)
