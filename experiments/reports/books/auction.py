"""The sections on the orders: as curves in each zone, and one by one."""

from typing import Any

import pandas as pd

from experiments.reports.books.data import NOTHING, Cleared
from experiments.reports.page import Section, Table
from experiments.reports.ranking import largest, shown_of
from experiments.reports.wording import amount, as_price
from experiments.reports.zone_curves import how_blocks_count, how_to_read, zone_curves
from experiments.wording import counted

_MOST_ZONES, _MOST_ORDERS, _MOST_DECISIVE = 12, 60, 20


def curves_section(book: Cleared) -> Section | None:
    orders = book.at_focus(book.orders)
    # With these in them, the curves would not cross at the result.
    is_left_out = orders["paradoxically_rejected"]
    drawn = orders.assign(quantity=orders["quantity"].mask(is_left_out, 0.0))
    figures = zone_curves(drawn, book.prices.loc[book.focus], book.result.settings, _MOST_ZONES)
    if not figures:
        return None
    with_orders = orders.loc[
        (orders["kind"] == "order") | (orders["accepted"] > 0), "zone"
    ].nunique()
    caption = [
        f"Each zone's orders{book.when}.",
        shown_of(len(figures), with_orders, "zones that traded most"),
        how_blocks_count(orders),
        how_to_read(not book.links.empty),
    ]
    if idle := len(book.zones) - with_orders:
        blocks = " or accepted blocks" if book.summary.get("blocks") else ""
        caption.append(f"Not drawn: {counted(idle, 'zone')} without orders{blocks}.")
    if left_out := int(is_left_out.sum()):
        caption.append(f"Left out: {counted(left_out, 'order')} rejected although in the money.")
    return Section("Supply and demand", " ".join(filter(None, caption)), figures)


def orders_section(book: Cleared) -> Section | None:
    """Every order of a small book. Of a large one, those that a reader would ask about."""
    orders, caption, note = book.orders[book.orders["kind"] == "order"], "Every order", ""
    if len(orders) > _MOST_ORDERS:
        orders, caption = book.at_focus(orders), f"Every order{book.when}"
    if len(orders) > _MOST_ORDERS:
        decisive = orders[_is_partial(orders) | orders["paradoxically_rejected"]]
        orders = decisive.loc[largest(decisive["quantity"], _MOST_DECISIVE)]
        caption = f"The orders{book.when} that were accepted in part or rejected in the money"
        note = shown_of(len(orders), len(decisive), "largest") + " The table “orders” has them all."
    if orders.empty:
        return None
    caption += (
        ". A seller is in the money below its zone's price and a buyer above it. "
        "Prices are per MWh, and a negative payment is paid by the order."
    )
    return Section("Orders", caption, [_order_table(orders, note.strip())])


def _is_partial(orders: pd.DataFrame) -> pd.Series:
    return (orders["accepted"] > NOTHING) & (orders["accepted"] < orders["quantity"] - NOTHING)


def _order_table(orders: pd.DataFrame, note: str) -> Table:
    """Each zone's sellers and then its buyers, in merit order."""
    is_buyer = orders["side"] == "buy"
    merit = orders["price"].mask(is_buyer, -orders["price"])
    ranked = orders.assign(is_buyer=is_buyer, merit=merit, is_partial=_is_partial(orders))
    ranked = ranked.sort_values(["period", "zone", "is_buyer", "merit", "id"])
    texts = ["Period", "Order", "Zone", "Side", "Outcome"]
    header = [*texts, "Price", "Zone's price", "Quantity (MW)", "Accepted (MW)", "Payment"]
    first = 0 if orders["period"].nunique() > 1 else 1
    rows = [_order_row(order)[first:] for order in ranked.itertuples()]
    return Table("", header[first:], rows, len(texts) - first, note=note)


def _order_row(order: Any) -> list[str]:
    ends = dict.fromkeys(map(as_price, (order.price, order.price_end)))
    return [
        *(str(order.period), order.id, order.zone, order.side, _outcome(order)),
        *(" to ".join(ends), as_price(order.zone_price)),
        *map(amount, (order.quantity, order.accepted, order.payment)),
    ]


def _outcome(order: Any) -> str:
    if order.paradoxically_rejected:
        return "rejected in the money"
    if order.is_partial:
        return "in part"
    return "accepted" if order.accepted > NOTHING else "rejected"
