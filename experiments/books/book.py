"""An order book: read whole and checked, or refused with every problem in it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from experiments.books import layouts
from experiments.books.blocks import BlockNames, BlockTables
from experiments.books.opening import (
    OpenBook,
    named_zones,
    open_book,
    period_dating,
    reference_zone,
    refuse_as_empty,
)
from experiments.books.orders import BUYERS, SELLERS, PeriodOrders, check_orders, orders_by_period
from experiments.books.settings import SETTINGS_FILE, BookSettings
from experiments.books.supplier_book import SupplierBook, read_supplier_book
from experiments.reading.folder import find_file
from experiments.reading.market.features import refuse_unsupported_grid
from experiments.reading.market.grid_tables import GridTables
from experiments.reading.names import Names
from experiments.reading.table import Table
from networks import Grid
from simulator.markets.book import DayBook
from simulator.markets.rules import Rules
from simulator.system.power_system import TSO


@dataclass(frozen=True)
class Book:
    """`periods` holds the numbers that the files give; everything else counts them from 0."""

    name: str
    settings: BookSettings
    rules: Rules
    grid: Grid
    periods: Sequence[int]
    orders: Sequence[PeriodOrders]
    block_names: BlockNames
    day: DayBook
    reference_zone: str | None


def is_book(folder: Path) -> bool:
    """Whether a folder is meant as a book, and not as a scenario."""
    own = [each.file for each in layouts.LAYOUTS if each not in (layouts.DEMAND, *layouts.GRID)]
    present = any(find_file(folder, name) for name in [SETTINGS_FILE, *own])
    return present and not find_file(folder, "units.csv")


def read_book(folder: Path, overrides: Mapping[str, object]) -> Book | SupplierBook:
    opened = open_book(folder, overrides)
    return read_supplier_book(opened) if opened.has_suppliers else _read_order_book(opened)


def _read_order_book(opened: OpenBook) -> Book:
    name, document, settings, reader, problems, _ = opened
    orders, tables = reader.read(layouts.ORDERS), GridTables(reader, layouts.GRID)
    block_tables = BlockTables(reader.read(layouts.BLOCKS), reader.read(layouts.FLEXIBLE))
    bids = [orders, block_tables.blocks, block_tables.flexible]
    if all(table.is_whole and not len(table) for table in bids):
        refuse_as_empty(orders, layouts.ORDERS, "orders")
    zones = named_zones(bids, tables)
    named = {owner for table in (*bids, tables.links) for owner in table.text["owner"]}
    owners = Names([TSO, BUYERS, SELLERS, *sorted(named)])
    periods = _periods(
        [orders, block_tables.blocks, tables.links, tables.link_bids, tables.constraints]
    )
    dating = period_dating(periods)
    grid, limits = tables.grid(zones, owners), tables.limits(zones, dating)
    transfers = tables.transfer_bids(dating)
    rules, reference = None, None
    if settings is not None:
        rules = settings.with_zones(settings.rules(settings.solver), zones, document, problems)
        reference = reference_zone(settings, zones, document, problems)
        refuse_unsupported_grid(tables, grid, [rules])
    check_orders(orders, rules)
    block_tables.check(orders, rules)
    problems.raise_any()
    assert settings is not None
    assert rules is not None
    by_period = orders_by_period(orders, rules, periods, zones, owners, transfers)
    blocks, block_names = block_tables.build(rules, periods, zones, owners)
    books, each_limits = [each.book for each in by_period], [limits[n] for n in range(len(periods))]
    day = DayBook(books, each_limits, grid.ramp, grid.initial_flow, blocks)
    return Book(name, settings, rules, grid, periods, by_period, block_names, day, reference)


def _periods(tables: Sequence[Table]) -> list[int]:
    named = np.concatenate([table.numbers["period"] for table in tables])
    return np.unique(named[np.isfinite(named)]).astype(int).tolist() or [1]
