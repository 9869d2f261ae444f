"""The tables and the summary of a book that the survivable (N-1 secure) design cleared.

The tables give the awards of energy, availability and reserve, the flows, each line's loading in
its worst contingency, and the payments. The investment signals take further solves, and add tables
and keys of their own: which suppliers run for their location or for security, and which lines to
reinforce.
"""

import logging
from collections.abc import Iterator
from typing import Any

import numpy as np

from experiments.auctions.contingency_loading import limit_towards, loading, worst_case
from experiments.auctions.tables import PROVED, accounts
from experiments.books.orders import BUYERS
from experiments.books.supplier_book import PERIOD, SupplierBook
from experiments.results.store import text_column
from experiments.results.totals import rounded
from networks.arrays import Floats, sum_by
from simulator.clearing.survivable import bids
from simulator.clearing.survivable.payments import payments
from simulator.clearing.survivable.signals import Signals, signals
from simulator.errors import SolveError
from simulator.markets.survivable_book import Awards, Bill
from simulator.records import Columns, Sink
from simulator.system.power_system import TSO

_KINDS = ("supplier", "reserve", "demand", "line", "tso")


class SecuredBook:
    """A book beside its awards and payments."""

    def __init__(self, book: SupplierBook, awards: Awards) -> None:
        self.book, self.awards, self.grid = book, awards, book.grid
        self.payments = payments(book.bids, awards, book.grid, book.rules)
        self.link_ids = [link.id for link in book.grid.links]
        self.sold = bids.fill(book.bids.steps, awards.energy - awards.contracted)
        self.available = bids.fill(book.bids.steps, awards.availability)

    def of_suppliers(self, values: Floats, for_reserves: float = 0.0) -> Floats:
        """A column over all the ids, from one over the suppliers."""
        return np.append(values, np.full(len(self.awards.reserve), for_reserves))


def survivable_tables(secured: SecuredBook) -> Iterator[tuple[str, Columns]]:
    book, awards, zones = secured.book, secured.awards, secured.grid.zones
    zone_keys: Columns = {"period": np.full(len(zones), PERIOD), "zone": text_column(zones)}
    yield "prices", {**zone_keys, "price": np.full(len(zones), awards.energy_price)}
    yield "awards", _awards(secured)
    yield "flows", _flows(secured)
    yield "offers", _offers(secured)
    yield "balance", {**zone_keys, **_balance(book, awards)}
    yield "line_loading", _line_loading(secured)
    yield from _money(secured)


def _awards(secured: SecuredBook) -> Columns:
    awards = secured.awards
    return {
        "id": text_column(secured.book.ids),
        "energy": secured.of_suppliers(awards.energy),
        "availability": secured.of_suppliers(awards.availability),
        "reserve": np.append(np.zeros(len(awards.energy)), awards.reserve),
    }


def _flows(secured: SecuredBook) -> Columns:
    flows, limits = secured.awards.flows, secured.book.limits
    return {
        "link": text_column(secured.link_ids),
        "period": np.full(len(flows), PERIOD),
        "flow": flows,
        "loss": np.zeros(len(flows)),
        "slack": limits.capacity - flows,
        "slack_back": limits.capacity_back + flows,
        "income": secured.payments.lines.transmission,
        "loss_surplus": np.zeros(len(flows)),
    }


def _offers(secured: SecuredBook) -> Columns:
    book, steps, reserves = secured.book, secured.book.bids.steps, secured.book.bids.reserves
    suppliers = book.bids.suppliers

    def last_in_use(prices: Floats, taken: Floats) -> Floats:
        last = prices[np.searchsorted(steps.supplier, np.arange(len(suppliers.ids)))]
        np.maximum.at(last, steps.supplier[taken > bids.TOLERANCE], prices[taken > bids.TOLERANCE])
        return last

    standby = last_in_use(steps.availability_price, secured.available)
    return {
        "id": text_column(book.ids),
        "kind": text_column(["supplier"] * len(suppliers.ids) + ["reserve"] * len(reserves.ids)),
        "zone": text_column([book.grid.zones[n] for n in (*suppliers.zone, *reserves.zone)]),
        "owner": text_column(book.owners),
        "capacity": np.append(bids.capacity(book.bids), reserves.capacity),
        "energy_price": secured.of_suppliers(last_in_use(steps.energy_price, secured.sold), np.nan),
        "standby_price": np.append(standby, reserves.price),
        "contracted": secured.of_suppliers(secured.awards.contracted),
    }


def _balance(book: SupplierBook, awards: Awards) -> Columns:
    sales = sum_by(book.bids.suppliers.zone, awards.energy, len(book.grid.zones))
    served = book.bids.demand - awards.unserved
    return {
        "sales": sales,
        "purchases": served,
        "unserved": awards.unserved,
        "net_export": sales - served,
    }


def _line_loading(secured: SecuredBook) -> Columns:
    flows, limits, links = secured.awards.flows, secured.book.limits, secured.grid.links
    worst = worst_case(flows, secured.grid, limits)
    own_loss = np.where(worst.in_service, "survived", "out of service").tolist()
    for link in secured.awards.unprotected_lines.tolist():
        own_loss[link] = "splits the grid"
    return {
        "link": text_column(secured.link_ids),
        "from": text_column([link.from_zone for link in links]),
        "to": text_column([link.to_zone for link in links]),
        "own_loss": text_column(own_loss),
        "flow": flows,
        "loading": loading(flows, limits),
        "worst_loss": text_column([links[n].id if n >= 0 else "" for n in worst.lost]),
        "worst_flow": worst.flow,
        "limit": limit_towards(worst.flow, limits),
        "worst_loading": loading(worst.flow, limits),
    }


def _money(secured: SecuredBook) -> Iterator[tuple[str, Columns]]:
    book, grid, bills = secured.book, secured.grid, secured.payments
    kinds = [kind for kind, bill in zip(_KINDS, bills, strict=True) for _ in bill.energy]
    owners = [*book.owners, *[BUYERS] * len(grid.zones), *(n.owner for n in grid.links), TSO]
    items = np.hstack([np.array(bill) for bill in bills])
    parties: Columns = {
        "kind": text_column(kinds),
        "id": text_column([*book.ids, *grid.zones, *secured.link_ids, TSO]),
        "owner": text_column(owners),
    }
    by_item = dict(zip(Bill._fields, items, strict=True))
    yield "payments", {**parties, **by_item, "total": items.sum(axis=0)}
    yield "accounts", accounts(owners * len(items), items.ravel(), items.ravel() < 0)


def survivable_summary(secured: SecuredBook) -> dict[str, Any]:
    book, awards, offers = secured.book.bids, secured.awards, secured.book.bids.reserves
    gap, demand = awards.cost - awards.bound, book.demand.sum()
    proof = {"bound": rounded(awards.bound), "gap": rounded(gap)} if gap > PROVED else {}
    figures = {
        "energy_cost": secured.sold @ book.steps.energy_price,
        "availability_cost": secured.available @ book.steps.availability_price,
        "reserve_cost": awards.reserve @ offers.price,
        "energy_price": awards.energy_price,
        "reserve_price": awards.reserve_price,
        "demand": demand,
        "contracted": awards.contracted.sum(),
        "required_capacity": bids.round_up((1 + secured.book.rules.reserve_margin) * demand),
        "availability": awards.availability.sum(),
        "reserve": awards.reserve.sum(),
        "shielded_load": awards.shielded_load,
        "demand_payment": -np.sum(secured.payments.demand),
        "tso_residual": np.sum(secured.payments.tso),
    }
    return {
        "status": "feasible" if proof else "optimal",
        "design": secured.book.rules.design,
        "cost": rounded(awards.cost),
        **proof,
        "periods": 1,
        "zones": list(secured.grid.zones),
        "suppliers": len(book.suppliers.ids),
        "reserve_offers": len(offers.ids),
        **{name: rounded(value) for name, value in figures.items()},
        "unprotected_lines": [secured.link_ids[n] for n in awards.unprotected_lines],
    }


def store_signals(sink: Sink, book: SupplierBook, awards: Awards) -> dict[str, Any]:
    """The awards stand even if the further solves that the signals need do not succeed."""
    try:
        found = signals(book.bids, book.limits, book.grid, book.rules, awards)
    except SolveError as error:
        logging.getLogger("gridbid").warning("the investment signals are left out: %s", error)
        return {"signals_missing": str(error)}
    sink.append("supplier_signals", _suppliers(book, awards, found))
    sink.append("line_signals", _lines(book, found))
    ids, upgrades = book.bids.suppliers.ids, (*found.links, *found.monitored_lines)
    return {
        "location_favoured": [ids[n] for n in np.flatnonzero(found.runs_for_location)],
        "lines_to_reinforce": [
            name for name, each in zip(_line_ids(book), upgrades, strict=True) if each.amount
        ],
        "cost_of_line_limits": rounded(found.cost_saved),
    }


def _suppliers(book: SupplierBook, awards: Awards, found: Signals) -> Columns:
    suppliers = book.bids.suppliers
    reasons = [found.runs_for_location, found.runs_for_security]
    return {
        "id": text_column(suppliers.ids),
        "zone": text_column([book.grid.zones[n] for n in suppliers.zone]),
        "runs_for": text_column(np.select(reasons, ["location", "security"], "").tolist()),
        "energy": awards.energy,
        "unlimited_energy": found.without_line_limits,
        "merit_order_energy": found.merit_order,
    }


def _lines(book: SupplierBook, found: Signals) -> Columns:
    upgrades = (*found.links, *found.monitored_lines)
    kinds = ["link"] * len(found.links) + ["constraint"] * len(found.monitored_lines)
    return {
        "kind": text_column(kinds),
        "id": text_column(_line_ids(book)),
        "extra_capacity": np.array([rounded(each.amount) for each in upgrades], dtype=float),
        "contingency": text_column([each.contingency for each in upgrades]),
        "lost": text_column([each.subject for each in upgrades]),
    }


def _line_ids(book: SupplierBook) -> list[str]:
    monitored = book.limits.constraints
    return [*(link.id for link in book.grid.links), *(monitored.ids if monitored else ())]
