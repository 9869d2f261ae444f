"""The tables and the summary that every design's result of a book has."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from experiments.books.book import Book
from experiments.reading.names import Names
from experiments.results.store import text_column
from experiments.results.totals import link_figures, link_totals, rounded
from networks.arrays import Bools, Floats, Ints, sum_by
from simulator.markets.bids import Bids
from simulator.markets.book import BUY, SELL
from simulator.markets.designs import DESIGNS
from simulator.markets.outcome import DayOutcome, FlatPeriod, flat_period
from simulator.records import Columns, Labels
from simulator.settlement import payments
from simulator.system.power_system import TSO

# A gap below this is the solvers' rounding.
PROVED = 1e-4


class ClearedBook:
    """A book beside its outcome, as arrays: [period, zone], [period, link], or by order."""

    def __init__(self, book: Book, outcome: DayOutcome) -> None:
        self.book, self.outcome, self.grid = book, outcome, book.grid
        self.prices = np.array([period.prices for period in outcome.periods])
        self.flows = np.array([period.flows for period in outcome.periods])
        self.capacity = np.array([limits.capacity for limits in book.day.limits])
        self.capacity_back = np.array([limits.capacity_back for limits in book.day.limits])
        self.links = payments.link_trades(book.grid, self.prices, 0 * self.flows, self.flows)
        unsigned = self.links._replace(flows=np.abs(self.flows))
        self.link_totals = payments.LinkTrades(*(column.sum(axis=0) for column in unsigned))
        self.own_figures: dict[str, Any] = {}
        # A flexible bid is shown only in the period that it got.
        names, kinds = book.block_names, np.array(book.block_names.kinds, dtype=str)
        shown = (kinds == "block") | outcome.blocks
        self._flat = [flat_period(book.day, outcome, n, shown) for n in range(len(book.periods))]
        self.accepted = np.concatenate([each.outcome.accepted for each in self._flat])
        sizes = [len(each.book.zone) for each in self._flat]
        self.period = np.repeat(np.arange(len(sizes)), sizes)
        self.ids = self._labelled([each.ids for each in book.orders], names.ids)
        self.owners = self._labelled([each.owners for each in book.orders], names.owners)
        self.kinds = self._labelled(
            [["order"] * len(each.ids) for each in book.orders], names.kinds
        )
        self.zone, self.side = self.of_orders("zone"), self.of_orders("side")
        self.sales = self.by_zone(self.accepted * (self.side == SELL))
        self.purchases = self.by_zone(self.accepted * (self.side == BUY))

    def _labelled(self, of_orders: Sequence[Sequence[str]], of_blocks: Sequence[str]) -> list[str]:
        periods = zip(of_orders, self._flat, strict=True)
        return [
            name for own, flat in periods for name in (*own, *(of_blocks[n] for n in flat.blocks))
        ]

    def of_orders(self, column: str) -> Any:
        return np.concatenate([getattr(each.book, column) for each in self._flat])

    def by_zone(self, of_orders: Floats) -> Floats:
        cell = self.period * len(self.grid.zones) + self.zone
        return sum_by(cell, of_orders, self.prices.size).reshape(self.prices.shape)

    def numbered(self, period: Ints) -> Ints:
        """Periods by the numbers that the book gives them."""
        return np.array(self.book.periods)[period]

    def zone_keys(self) -> Columns:
        period, zone = np.indices(self.prices.shape).reshape(2, -1)
        return {"period": self.numbered(period), "zone": Labels(zone, self.grid.zones)}

    @cached_property
    def unserved(self) -> Floats:
        cap = np.array(self.book.rules.price_limits(self.grid.zones)[1])[self.zone]
        is_order = np.array(self.kinds) == "order"
        price_taking = is_order & (self.side == BUY) & (self.of_orders("price_end") >= cap)
        return self.by_zone((self.of_orders("quantity") - self.accepted) * price_taking)

    @cached_property
    def payment(self) -> Floats:
        uniform = self.side * self.accepted * self.prices[self.period, self.zone]
        if self.book.rules.pricing == "uniform":
            return uniform
        return uniform + np.concatenate([self._pay_as_bid_shift(each) for each in self._flat])

    def _pay_as_bid_shift(self, flat: FlatPeriod) -> Floats:
        book, outcome, _ = flat
        position = (book.side * outcome.accepted)[None]
        prices = outcome.prices[None, book.zone]
        savings = payments.pay_as_bid_savings(
            Bids.of_book(book),
            0 * position,
            position,
            prices,
            whole_bids=self.book.day.blocks is not None,
        )
        return (payments.rebates(savings, position, book.zone, self.grid.island) - savings)[0]


def common_tables(cleared: ClearedBook) -> Iterator[tuple[str, Columns]]:
    period, ids = cleared.numbered(cleared.period), text_column(cleared.ids)
    yield "prices", {**cleared.zone_keys(), "price": cleared.prices.ravel()}
    yield "accepted", {"id": ids, "period": period, "quantity": cleared.accepted}
    yield "flows", _flows(cleared)
    yield "orders", {"period": period, "id": ids, **_orders(cleared)}
    yield "balance", _balance(cleared)
    yield "periods", _periods(cleared)
    yield "accounts", _accounts(cleared)
    yield "link_totals", link_totals(cleared.grid, cleared.link_totals)


def _flows(cleared: ClearedBook) -> Columns:
    period, link = np.indices(cleared.flows.shape).reshape(2, cleared.flows.size)
    return {
        "link": Labels(link, [each.id for each in cleared.grid.links]),
        "period": cleared.numbered(period),
        "flow": cleared.flows.ravel(),
        "loss": cleared.links.losses.ravel(),
        "slack": (cleared.capacity - cleared.flows).ravel(),
        "slack_back": (cleared.capacity_back + cleared.flows).ravel(),
        "income": cleared.links.income.ravel(),
        "loss_surplus": cleared.links.loss_surplus.ravel(),
    }


def _orders(cleared: ClearedBook) -> Columns:
    return {
        "kind": text_column(cleared.kinds),
        "zone": Labels(cleared.zone, cleared.grid.zones),
        "owner": text_column(cleared.owners),
        "side": Labels((cleared.side == SELL).astype(np.intp), ("buy", "sell")),
        **{name: cleared.of_orders(name) for name in ("price", "price_end", "quantity")},
        "accepted": cleared.accepted,
        "payment": cleared.payment,
    }


def _balance(cleared: ClearedBook) -> Columns:
    return {
        **cleared.zone_keys(),
        "sales": cleared.sales.ravel(),
        "purchases": cleared.purchases.ravel(),
        "unserved": cleared.unserved.ravel(),
        "net_export": (cleared.sales - cleared.purchases).ravel(),
    }


def _periods(cleared: ClearedBook) -> Columns:
    bought = cleared.purchases.sum(axis=1)
    paid = (cleared.purchases * cleared.prices).sum(axis=1)
    return {
        "period": np.array(cleared.book.periods),
        "welfare": np.array([period.welfare for period in cleared.outcome.periods]),
        "purchases": bought,
        "purchase_price": np.divide(
            paid, bought, out=np.full(len(paid), np.nan), where=bought > 1e-9
        ),
    }


def _accounts(cleared: ClearedBook) -> Columns:
    parties = [*cleared.owners, *(link.owner for link in cleared.grid.links), TSO]
    amounts = np.concatenate([cleared.payment, cleared.link_totals.income])
    # Pay-as-bid savings that find no buyer go to the TSO.
    amounts = np.append(amounts, -amounts.sum())
    buys = np.append(cleared.side == BUY, np.zeros(len(parties) - len(cleared.side), dtype=bool))
    return accounts(parties, amounts, buys)


def accounts(parties: Sequence[str], amounts: Floats, buys: Bools) -> Columns:
    """What each party receives, summed by name. Where it `buys`, that counts against its cost."""
    names = Names(parties)
    party = np.array([names.number(name) for name in parties], dtype=np.intp)
    revenue, cost = (
        sum_by(party, part, len(names.names)) for part in (amounts * ~buys, -amounts * buys)
    )
    return {
        "owner": text_column(names.names),
        "revenue": revenue,
        "cost": cost,
        "profit": revenue - cost,
    }


def book_summary(cleared: ClearedBook) -> dict[str, Any]:
    """A whole-day auction always gives its `bound`, and others only where it is not reached."""
    outcome = cleared.outcome
    is_proved = outcome.gap <= PROVED
    bound = {
        "bound": rounded(outcome.welfare + outcome.gap),
        "gap": rounded(outcome.gap),
        "relative_gap": float(f"{outcome.gap / max(abs(outcome.welfare), 1):.3g}"),
    }
    return {
        "status": "optimal" if is_proved else "feasible",
        "design": cleared.book.rules.design,
        "welfare": rounded(outcome.welfare),
        **(bound if not is_proved or DESIGNS[cleared.book.rules.design].clears_whole_day else {}),
        "periods": len(cleared.book.periods),
        "zones": list(cleared.grid.zones),
        "orders": cleared.kinds.count("order"),
        **cleared.own_figures,
        "mean_price": rounded(cleared.prices.mean()),
        "mean_price_by_zone": dict(
            zip(cleared.grid.zones, map(rounded, cleared.prices.mean(axis=0)), strict=True)
        ),
        "purchases": rounded(cleared.purchases.sum()),
        "unserved_energy": rounded(cleared.unserved.sum()),
        **link_figures(cleared.grid, cleared.link_totals),
    }
