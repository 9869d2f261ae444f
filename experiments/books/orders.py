"""Checks the rows of orders.csv, and sorts them into one book per period."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from experiments.reading.names import Names, fold
from experiments.reading.table import Table
from networks.arrays import Floats
from simulator.markets.bids import TransferBids
from simulator.markets.book import BUY, SELL, OrderBook
from simulator.markets.designs import lack_of
from simulator.markets.rules import Rules

BUYERS, SELLERS = "buyers", "sellers"


class PeriodOrders(NamedTuple):
    """A period's book, with each order's id and owner."""

    book: OrderBook
    ids: Sequence[str]
    owners: Sequence[str]


def sides(table: Table) -> Floats:
    """+1 for a sale, −1 for a purchase, NaN where the cell could not be read."""
    meaning = {"sell": SELL, "buy": BUY}
    return np.array([meaning.get(side, np.nan) for side in table.text["side"]], dtype=float)


def _limits(table: Table, rules: Rules) -> Floats:
    """Each row's floor, and each row's cap."""
    own = {fold(zone): limits for zone, limits in rules.zone_limits.items()}
    usual = (rules.price_floor, rules.price_cap)
    return np.array([own.get(fold(zone), usual) for zone in table.text["zone"]]).reshape(-1, 2).T


def stated_prices(table: Table, rules: Rules) -> Floats:
    """An empty price is any price: the cap for a buyer and the floor for a seller."""
    any_price = np.where(sides(table) == SELL, *_limits(table, rules))
    return np.where(table.is_filled("price"), table.numbers["price"], any_price)


def owners_of(table: Table, owners: Names) -> list[str]:
    stated = zip(table.text["owner"], table.text["side"], strict=True)
    return [owners.canonical(o or (SELLERS if side == "sell" else BUYERS)) for o, side in stated]


def refuse_prices_beyond_limits(table: Table, column: str, rules: Rules) -> None:
    price, (floors, caps) = table.numbers[column], _limits(table, rules)
    for beyond, limits, where, key in (
        (price > caps, caps, "above the price cap", "price_cap"),
        (price < floors, floors, "below the price floor", "price_floor"),
    ):
        for limit in np.unique(limits[beyond]):
            remedy = f"Change it, or set {key} in market.yaml."
            table.refuse(beyond & (limits == limit), column, f"{{}} is {where}, {limit:g}", remedy)


def check_orders(table: Table, rules: Rules | None) -> None:
    """Without rules, the checks that depend on them are left out."""
    numbers = table.numbers
    keys = zip(table.text["id"], numbers["period"].tolist(), strict=True)
    table.refuse_repeats(keys, "id", "Give each order of a period its own id.")
    too_large = numbers["min_quantity"] > numbers["quantity"]
    table.refuse(too_large, "min_quantity", "{} is above the quantity", "Lower it.")
    price = numbers["price"] if rules is None else stated_prices(table, rules)
    table.refuse(
        sides(table) * (numbers["price_end"] - price) < 0,
        "price_end",
        "with {} the curve slopes the wrong way",
        "A seller's price can only rise from price to price_end, and a buyer's only fall.",
    )
    if rules is None:
        return
    for column in ("price", "price_end"):
        refuse_prices_beyond_limits(table, column, rules)
    if cause := lack_of("minimum quantities", rules):
        remedy = "Empty the cell, or use the zonal design with its default method."
        table.refuse(numbers["min_quantity"] > 0, "min_quantity", cause, remedy)


def orders_by_period(
    table: Table,
    rules: Rules,
    periods: Sequence[int],
    zones: Names,
    owners: Names,
    transfers: TransferBids | None,
) -> list[PeriodOrders]:
    """Each period's orders sorted by id, so that the order of rows makes no difference."""
    numbers, ids, owner = table.numbers, table.text["id"], owners_of(table, owners)
    zone = table.look_up("zone", zones, "a zone")
    side, price = sides(table), stated_prices(table, rules)
    price_end = np.where(np.isnan(numbers["price_end"]), price, numbers["price_end"])
    by_id = np.array(table.rows_by_id(), dtype=np.intp)
    ordered = by_id[np.argsort(numbers["period"][by_id], kind="stable")]
    starts = np.searchsorted(numbers["period"][ordered], periods[1:])
    orders = []
    for number, rows in enumerate(np.split(ordered, starts)):
        book = OrderBook(
            zone[rows],
            side[rows],
            price[rows],
            numbers["quantity"][rows],
            price_end[rows],
            numbers["priority"][rows],
            transfers.in_period(number) if transfers else None,
            numbers["min_quantity"][rows],
        )
        orders.append(PeriodOrders(book, [ids[row] for row in rows], [owner[row] for row in rows]))
    return orders
