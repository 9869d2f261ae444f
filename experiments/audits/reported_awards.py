"""Lays the result of a survivable book beside it, as the awards that it claims."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from experiments.audits.reported import (
    FLOWS,
    PRICES,
    ClaimTable,
    Rows,
    claimed_number,
    place_rows,
    read_tables,
)
from experiments.books.supplier_book import PERIOD, SupplierBook
from experiments.results.result import Result
from networks.arrays import Floats
from simulator.audit import Finding
from simulator.audit.findings import figure
from simulator.audit.tolerances import MW, PRICE
from simulator.markets.survivable_book import Awards

_AWARDS = [ClaimTable("awards", "id", column) for column in ("energy", "availability", "reserve")]


def read_awards(
    book: SupplierBook, result: Path | Result, summary: Mapping[str, Any]
) -> tuple[Awards, list[Finding]]:
    """The awards, and the findings about what has no place in them."""
    rows, strays = read_tables(book, result, (PRICES, *_AWARDS, FLOWS)), list[Finding]()

    def placed(table: ClaimTable, what: str, names: Sequence[str]) -> Floats:
        return place_rows(rows.get(table, Rows()), table, what, [PERIOD], [names], strays)[0]

    columns = [
        np.split(placed(each, "offer", book.ids), [len(book.bids.suppliers.ids)])
        for each in _AWARDS
    ]
    (energy, no_energy), (availability, no_availability), (no_reserve, reserve) = columns
    flows = placed(FLOWS, "link", [link.id for link in book.grid.links])
    price = _one_price(placed(PRICES, "zone", book.grid.zones), book.grid.zones, strays)
    misplaced = np.append(np.abs(no_reserve), np.fmax(np.abs(no_energy), np.abs(no_availability)))
    for n in np.flatnonzero(misplaced > MW).tolist():
        is_supplier = n < len(energy)
        kind, what = (
            ("supplier", "reserve") if is_supplier else ("reserve", "output or availability")
        )
        message = f"It is awarded {what}, which it does not offer."
        strays.append(Finding(PERIOD, "quantity", f"{kind} {book.ids[n]}", message))
    awards = Awards(
        energy,
        np.minimum(energy, book.bids.suppliers.contract),
        availability,
        reserve,
        unserved=np.zeros(len(book.grid.zones)),
        flows=flows,
        energy_price=price,
        shielded_load=math.nan,
        unprotected_lines=np.zeros(0, dtype=np.intp),
        reserve_price=_stated(summary, "reserve_price", strays),
        cost=_stated(summary, "cost", strays),
        bound=_stated(summary, "bound", strays),
    )
    # A stray row of awards is met once for each of its columns.
    return awards, list(dict.fromkeys(strays))


def _one_price(prices: Floats, zones: Sequence[str], strays: list[Finding]) -> float:
    """The middle one of the zones' prices, which must all be equal."""
    known = np.sort(prices[np.isfinite(prices)])
    price = float(known[len(known) // 2]) if len(known) else math.nan
    for zone, own in zip(zones, prices.tolist(), strict=True):
        if not math.isfinite(own):
            message = "Its price is missing or not a finite number."
            strays.append(Finding(PERIOD, "numbers", f"zone {zone}", message))
        elif abs(own - price) > PRICE:
            message = f"Its price is {figure(own)} and another's {figure(price)}, but all pay one."
            strays.append(Finding(PERIOD, "energy_price", f"zone {zone}", message))
    return price


def _stated(summary: Mapping[str, Any], key: str, strays: list[Finding]) -> float:
    """NaN where the summary does not give the figure."""
    if summary.get(key) is None:
        return math.nan
    if not math.isfinite(value := claimed_number(summary[key])):
        strays.append(Finding(None, "numbers", "the summary", f"Its {key} is not a finite number."))
        return math.nan
    return value
