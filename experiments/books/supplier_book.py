"""A book of the survivable design: one hour of suppliers, reserve offers and fixed demand."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from experiments.books import layouts
from experiments.books.opening import (
    OpenBook,
    named_zones,
    period_dating,
    reference_zone,
    refuse_as_empty,
)
from experiments.books.orders import BUYERS, refuse_prices_beyond_limits
from experiments.books.settings import BookSettings
from experiments.books.supplier_rows import SupplierRows
from experiments.reading.columns import Layout
from experiments.reading.market.features import refuse_unsupported_grid
from experiments.reading.market.grid_tables import GridTables
from experiments.reading.names import Names, fold, nearest
from experiments.reading.problems import quoted
from experiments.reading.table import Table
from networks import Grid, Limits
from networks.arrays import sum_by
from simulator.markets.rules import Rules
from simulator.markets.survivable_book import ReserveOffers, SurvivableBook
from simulator.system.power_system import TSO

PERIOD = 1


@dataclass(frozen=True)
class SupplierBook:
    """`owners` follows `ids`: the suppliers, then the reserve offers."""

    name: str
    settings: BookSettings
    rules: Rules
    grid: Grid
    limits: Limits
    bids: SurvivableBook
    owners: Sequence[str]

    @property
    def ids(self) -> tuple[str, ...]:
        return self.bids.suppliers.ids + self.bids.reserves.ids


def read_supplier_book(opened: OpenBook) -> SupplierBook:
    name, document, settings, reader, problems, _ = opened
    suppliers, reserves, demand = bids = [reader.read(each) for each in layouts.OF_SUPPLIER_BOOKS]
    tables = GridTables(reader, layouts.GRID)
    rules = settings.rules(settings.solver) if settings else None
    rows, zones = SupplierRows(suppliers, rules), named_zones(bids, tables)
    named = [
        owner for table in (suppliers, reserves, tables.links) for owner in table.text["owner"]
    ]
    owners = Names([TSO, BUYERS, *sorted(named), *rows.ids, *sorted(reserves.text["id"])])
    _require_rows(suppliers, layouts.SUPPLIERS, "suppliers")
    _require_rows(demand, layouts.DEMAND, "demands")
    rows.check()
    _check_reserves(reserves, rows.ids, rules)
    demand.refuse_repeats(map(fold, demand.text["zone"]), "zone", "Add them up in one row.")
    _refuse_periods(tables)
    grid, limits = tables.grid(zones, owners), tables.limits(zones, period_dating([PERIOD]))
    if settings and rules:
        reference_zone(settings, zones, document, problems)
        refuse_unsupported_grid(tables, grid, [rules])
    problems.raise_any()
    assert settings is not None
    assert rules is not None
    _warn_of_lone_zones([suppliers, reserves], demand, tables)
    offers, offer_owners = _offers(reserves, zones)
    load = sum_by(
        demand.look_up("zone", zones, "a zone"), demand.numbers["quantity"], len(grid.zones)
    )
    stated = zip([*rows.texts("owner"), *offer_owners], rows.ids + offers.ids, strict=True)
    book = SurvivableBook(load, rows.suppliers(zones), rows.steps(), offers)
    accounts = [owners.canonical(owner or own) for owner, own in stated]
    ramped = limits[0].within_ramps(grid.initial_flow, grid.ramp)
    return SupplierBook(name, settings, rules, grid, ramped, book, accounts)


def _require_rows(table: Table, layout: Layout, what: str) -> None:
    if table.is_whole and not len(table) and not table.problems.concern(table.file):
        refuse_as_empty(table, layout, what)


def _check_reserves(table: Table, suppliers: Sequence[str], rules: Rules | None) -> None:
    remedy = "Give each reserve offer its own id."
    table.refuse_repeats(table.text["id"], "id", remedy)
    is_taken = np.array([name in suppliers for name in table.text["id"]], dtype=bool)
    table.refuse(is_taken, "id", "{} is also the id of a supplier", remedy)
    if rules is not None:
        refuse_prices_beyond_limits(table, "price", rules)


def _refuse_periods(tables: GridTables) -> None:
    for table in (tables.links, tables.constraints):
        period = table.numbers["period"]
        cause = "a survivable book is one hour, so it has no period {}"
        remedy = "Remove the row, or empty the cell. A scenario runs several hours."
        table.refuse(np.isfinite(period) & (period != PERIOD), "period", cause, remedy)


def _warn_of_lone_zones(sellers: Sequence[Table], demand: Table, tables: GridTables) -> None:
    """A mistyped zone becomes an island with only one side of a market."""
    selling = [zone for table in sellers for zone in table.text["zone"]]
    for side, others, lack in (
        (sellers, demand.text["zone"], "demand"),
        ([demand], selling, "supply"),
    ):
        known = Names([*others, *tables.zone_names])
        for table in side:
            for zone in dict.fromkeys(table.text["zone"]):
                if known.number(zone) < 0:
                    meant = nearest(zone, known.names, cutoff=0.5)
                    table.problems.warn(
                        table.place(table.text["zone"].index(zone), "zone"),
                        f"{quoted(zone)} has no link and no {lack}, so it is an island"
                        + (f". Did you mean {quoted(meant)}?" if meant else ""),
                    )


def _offers(table: Table, zones: Names) -> tuple[ReserveOffers, list[str]]:
    """The offers sorted by id, and the owner that each states."""
    rows = table.rows_by_id()
    offers = ReserveOffers(
        tuple(table.text["id"][row] for row in rows),
        table.look_up("zone", zones, "a zone")[rows],
        table.numbers["capacity"][rows],
        table.numbers["price"][rows],
    )
    return offers, [table.text["owner"][row] for row in rows]
