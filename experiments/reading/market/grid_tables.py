"""Building a grid, its limits and its fixed merchant bids from the tables that describe them.

links.csv gives the links and their capacities in each period. constraints.csv gives the monitored
lines, which are flow-based constraints on the zones' net injections. link_bids.csv gives the bids
of merchant links that follow no strategy.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from experiments.reading.market.dating import Dating, as_slice, dated_once
from experiments.reading.market.grid_layouts import GridLayouts
from experiments.reading.names import Names, fold, suggest
from experiments.reading.problems import Place, quoted
from experiments.reading.table import Table
from experiments.reading.table_reader import TableReader
from networks import Grid, LimitSchedule, Link
from networks.arrays import Floats, Ints
from networks.limits import FlowBasedConstraints
from simulator.markets.bids import TransferBids
from simulator.markets.book import BACKWARD, FORWARD
from simulator.system.power_system import TSO

# What a link's rows must agree on; only its capacities change from period to period.
_FIXED_TEXT = ("from", "to", "owner")
_LOSSES = ("loss_rate", "loss_linear", "loss_quadratic", "loss_share")
_FIXED_NUMBERS = ("reactance", "ramp", "initial_flow", *_LOSSES, "merchant")


class GridTables:
    def __init__(self, reader: TableReader, layouts: GridLayouts) -> None:
        self.links, self.link_bids, self.constraints = map(reader.read, layouts)
        self._ids = Names(self.links.text["id"], self.links.fills("id"))
        self._dates = self.links.text[layouts.when]
        self._rows_of: list[list[int]] = [[] for _ in self._ids.names]
        for index, name in enumerate(self.links.text["id"]):
            if name:
                self._rows_of[self._ids.number(name)].append(index)
        self._bid_link = self.link_bids.look_up("link", self._ids, "a link of links.csv")

    @property
    def zone_names(self) -> list[str]:
        return sorted({*self.links.text["from"], *self.links.text["to"]})

    def grid(self, zones: Names, owners: Names) -> Grid:
        """The grid. Links whose rows are at fault are left out, and the faults reported."""
        links = [self._link(number, zones, owners) for number in range(len(self._ids.names))]
        return Grid(zones.names, filter(None, links))

    def _link(self, number: int, zones: Names, owners: Names) -> Link | None:
        # A second row for one date is reported as a repeat, so what it says is beside the point.
        by_date = {self._dates[row]: row for row in reversed(self._rows_of[number])}
        table, rows = self.links, sorted(by_date.values())
        given = {column: self._agreed(rows, column) for column in _FIXED_TEXT + _FIXED_NUMBERS}
        if given["from"] is None or given["to"] is None:
            return None
        merchant = given["merchant"] == 1 or number in self._bid_link
        if fold(given["from"]) == fold(given["to"]):
            cause = f"the link joins {quoted(given['to'])} to itself"
            table.problems.add(table.place(rows[0], "to"), cause, "Name two different zones.")
        if merchant and given["reactance"] is not None:
            table.problems.add(
                table.place(rows[0], "reactance"),
                "a merchant link carries only accepted bids, so it cannot have a reactance",
                "Empty the cell, or make it an ordinary link.",
            )
        if (given["loss_rate"] or 0) + abs(given["loss_linear"] or 0) >= 1:
            table.problems.add(
                table.place(rows[0], "loss_rate" if given["loss_rate"] else "loss_linear"),
                "the link would lose all that it carries",
                "Give losses as shares: 0.03 for 3%.",
            )
        return Link(
            self._ids.names[number],
            zones.canonical(given["from"]),
            zones.canonical(given["to"]),
            owner=owners.canonical(given["owner"] or TSO),
            merchant=merchant,
            **{name: given[name] for name in _FIXED_NUMBERS[:-1] if given[name] is not None},
        )

    def agreed(self, link: str, column: str) -> Any:
        """A link's value in a column that the grid itself has no use for."""
        return self._agreed(self._rows_of[self._ids.number(link)], column)

    def _agreed(self, rows: list[int], column: str) -> Any:
        """The value that a link's rows give for a column; None if they give none."""
        table = self.links
        cells: Any = table.numbers.get(column, table.text[column])
        filled = [row for row in rows if table.text[column][row] and cells[row] == cells[row]]
        same: Any = fold if column in _FIXED_TEXT else float
        for row in filled[1:]:
            if same(cells[row]) != same(cells[filled[0]]):
                table.problems.add(
                    table.place(row, column),
                    f"{quoted(table.text[column][row])} differs from this link's row "
                    f"{table.row_numbers[filled[0]]}",
                    "Only capacities may change over time. Give a parallel link its own id.",
                )
        if not filled:
            return None
        return cells[filled[0]] if column in _FIXED_TEXT else float(cells[filled[0]])

    def limits(self, zones: Names, dating: Dating) -> LimitSchedule:
        capacity, capacity_back = self._capacities(dating)
        if len(self.constraints) and self.links.is_whole and not len(self.links):
            place = Place(self.constraints.file)
            self.constraints.problems.warn(place, "without links every net injection is 0")
        lines = monitored_lines(self.constraints, zones, dating)
        return LimitSchedule(capacity, capacity_back, *lines)

    def _capacities(self, dating: Dating) -> Floats:
        """Both directions' capacities by period and link. A dated row wins over an undated one."""
        table = self.links
        spans = dated_once(table, dating)
        forward, back = table.numbers["capacity"], table.numbers["capacity_back"]
        given = np.stack([forward, np.where(np.isnan(back), forward, back)], axis=1)
        # A row that could not be placed would leave a gap that is no fault of its own.
        all_placed = table.fills("id") and not table.problems.concern(table.file, dating.column)
        is_dated = any(span is not None for span in spans)
        capacities = np.zeros((2, dating.count if is_dated else 1, len(self._rows_of)))
        for link, rows in enumerate(self._rows_of):
            covered = np.zeros(capacities.shape[1], dtype=bool)
            for row in sorted(rows, key=lambda row: spans[row] is not None):
                capacities[:, as_slice(spans[row]), link] = given[row, :, None]
                covered[as_slice(spans[row])] = True
            if all_placed and not covered.all():
                table.problems.add(
                    table.place(rows[0], dating.column),
                    f"the link {quoted(self._ids.names[link])} has no row for "
                    f"{dating.label(int(covered.argmin()))}",
                    f"Add one, or add a row with an empty {dating.column} for all other periods.",
                )
        return np.broadcast_to(capacities, (2, dating.count, len(self._rows_of)))

    def transfer_bids(self, dating: Dating) -> TransferBids | None:
        """The bids that link_bids.csv fixes; None if there are none."""
        ends = [
            (self.links.text["from"][rows[0]], self.links.text["to"][rows[0]])
            for rows in self._rows_of
        ]
        return fixed_bids(self.link_bids, self._bid_link, ends, dating)


def monitored_lines(
    table: Table, zones: Names, dating: Dating
) -> tuple[FlowBasedConstraints | None, dict[int, FlowBasedConstraints]]:
    """The lines that always hold, and all the lines of each period that has rows of its own."""
    factors = _factors(table, zones)
    standing: dict[str, int] = {}
    dated: dict[int, dict[str, int]] = defaultdict(dict)
    names = Names(sorted(table.text["id"]))
    for row, span in enumerate(dated_once(table, dating)):
        name = table.text["id"][row] and names.canonical(table.text["id"][row])
        for rows_by_id in [standing] if span is None else [dated[period] for period in span]:
            rows_by_id[name] = row

    def gather(rows_by_id: dict[str, int]) -> FlowBasedConstraints:
        rows = [rows_by_id[name] for name in sorted(rows_by_id)]
        return FlowBasedConstraints(
            tuple(sorted(rows_by_id)), factors[rows], table.numbers["limit"][rows]
        )

    by_period = {period: gather(standing | rows) for period, rows in dated.items()}
    return gather(standing) if standing else None, by_period


def _factors(table: Table, zones: Names) -> Floats:
    factors = np.zeros((len(table), len(zones.names)))
    for zone, column in table.others.items():
        if zones.number(zone) >= 0:
            factors[:, zones.number(zone)] = column
        elif zones.is_complete:
            cause = f"{quoted(zone)} is not a zone"
            table.problems.add(table.place(None, zone), cause, suggest(zone, zones.names))
    if len(table) and not table.problems.concern(table.file):
        _report_absent_zones(table, zones)
    return factors


def _report_absent_zones(table: Table, zones: Names) -> None:
    named = Names(table.others)
    if not table.others:
        remedy = "Add a column of factors for each zone."
        table.problems.add(table.place(None, None), "no zone has a column", remedy)
    elif absent := [zone for zone in zones.names if named.number(zone) < 0]:
        table.problems.warn(Place(table.file), f"the factor of {', '.join(absent)} is taken as 0")


def fixed_bids(
    table: Table, links: Ints, ends: Sequence[tuple[str, str]], dating: Dating
) -> TransferBids | None:
    """The bids as steps by period; a step that a period does not use has no quantity.

    `links` holds each row's link, and `ends` each link's two zones.
    """
    if not len(table):
        return None
    direction = _directions(table, links, ends)
    price, quantity = table.numbers["price"], table.numbers["quantity"]
    spans = dating.periods_of(table, None)
    steps: dict[tuple[int, float, int], Floats] = defaultdict(lambda: np.zeros((2, dating.count)))
    used: dict[tuple[int, float], Ints] = defaultdict(lambda: np.zeros(dating.count, np.intp))
    for row in np.lexsort((quantity, price)).tolist():
        way, span = (int(links[row]), float(direction[row])), as_slice(spans[row])
        step = int(used[way][span].max(initial=0))
        steps[(*way, step)][:, span] = [[price[row]], [quantity[row]]]
        used[way][span] = step + 1
    keys = sorted(steps)
    prices, quantities = np.stack([steps[key] for key in keys], axis=2)
    link, directions, _ = map(np.array, zip(*keys, strict=True))
    return TransferBids(link, directions, prices, quantities)


def _directions(table: Table, links: Ints, ends: Sequence[tuple[str, str]]) -> Floats:
    direction = np.full(len(table), FORWARD)
    for row, (link, zone) in enumerate(zip(links, table.text["from"], strict=True)):
        if link < 0 or not zone or not all(ends[link]):
            continue
        if fold(zone) == fold(ends[link][1]):
            direction[row] = BACKWARD
        elif fold(zone) != fold(ends[link][0]):
            cause = f"{quoted(zone)} is not an end of this link"
            table.problems.add(table.place(row, "from"), cause, suggest(zone, ends[link]))
    return direction
