"""Checks blocks.csv and flexible.csv, and turns both into blocks."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from experiments.books.orders import owners_of, refuse_prices_beyond_limits, sides, stated_prices
from experiments.reading.names import Names, fold, suggest
from experiments.reading.problems import Place, quoted
from experiments.reading.table import Table
from networks.arrays import Floats
from simulator.markets.book import Blocks
from simulator.markets.designs import lack_of
from simulator.markets.rules import Rules

_SHARED_COLUMNS = ("zone", "side", "price", "parent", "group", "owner")


class BlockNames(NamedTuple):
    """For each block. A flexible bid has one block for each period, all under its id."""

    ids: Sequence[str] = ()
    owners: Sequence[str] = ()
    kinds: Sequence[str] = ()


class BlockTables:
    def __init__(self, blocks: Table, flexible: Table) -> None:
        self.blocks, self.flexible = blocks, flexible
        rows: dict[str, list[int]] = defaultdict(list)
        for row, name in enumerate(blocks.text["id"]):
            if name:
                rows[name].append(row)
        self._rows = dict(sorted(rows.items()))

    def check(self, orders: Table, rules: Rules | None) -> None:
        blocks, flexible = self.blocks, self.flexible
        keys = zip(blocks.text["id"], blocks.numbers["period"].tolist(), strict=True)
        blocks.refuse_repeats(keys, "id", "Give a block one row for each period.")
        flexible.refuse_repeats(flexible.text["id"], "id", "Give each bid its own id.")
        _refuse_taken_ids(blocks, [orders])
        _refuse_taken_ids(flexible, [orders, blocks])
        for rows in self._rows.values():
            self._refuse_disagreement(rows)
        self._check_parents()
        if rules is None:
            return
        for table in (blocks, flexible):
            refuse_prices_beyond_limits(table, "price", rules)
            if len(table) and (cause := lack_of("block or flexible bids", rules)):
                remedy = "Set design: coupled in market.yaml, or remove the file."
                table.problems.add(Place(table.file), cause, remedy)

    def _first_filled(self, rows: Sequence[int], column: str) -> int:
        """A block's parent, group and owner need stand in one of its rows only."""
        return next((row for row in rows if self.blocks.text[column][row]), rows[0])

    def _refuse_disagreement(self, rows: Sequence[int]) -> None:
        table = self.blocks
        for column in _SHARED_COLUMNS:
            first = self._first_filled(rows, column)
            odd = next((row for row in rows if self._differs(column, row, first)), None)
            if odd is None:
                continue
            row = table.row_numbers[first]
            cause = f"{quoted(table.text[column][odd])} differs from this block's row {row}"
            remedy = f"A block has one {column}. Split it into two blocks."
            if column == "side":
                cause = f"the block both buys and sells (see row {row})"
            table.problems.add(table.place(odd, column), cause, remedy)

    def _differs(self, column: str, row: int, first: int) -> bool:
        cell, other = self.blocks.text[column][row], self.blocks.text[column][first]
        if column == "price":
            prices = self.blocks.numbers["price"]
            return bool(cell) != bool(other) or abs(prices[row] - prices[first]) > 0
        same: Any = str if column == "parent" else fold
        return bool(cell) and same(cell) != same(other)

    def _parents(self) -> dict[str, tuple[str, int]]:
        """Each child's parent, and the row that names it."""
        named = {name: self._first_filled(rows, "parent") for name, rows in self._rows.items()}
        cells = self.blocks.text["parent"]
        return {name: (cells[row], row) for name, row in named.items() if cells[row]}

    def _check_parents(self) -> None:
        table, parents = self.blocks, self._parents()
        unknown = [(parent, row) for parent, row in parents.values() if parent not in self._rows]
        for number, (parent, row) in enumerate(unknown):
            if table.fills("id"):
                remedy = suggest(parent, self._rows) if number < 20 else ""
                cause = f"{quoted(parent)} is not a block of {table.file}"
                table.problems.add(table.place(row, "parent"), cause, remedy)
        for cycle in _cycles({name: parent for name, (parent, _) in parents.items()}):
            chain = " → ".join([*cycle[:8], "…"] if len(cycle) > 8 else [*cycle, cycle[0]])
            place = table.place(parents[cycle[0]][1], "parent")
            table.problems.add(
                place, f"the parents form a cycle: {chain}", "Remove one of these links."
            )

    def build(
        self, rules: Rules, periods: Sequence[int], zones: Names, owners: Names
    ) -> tuple[Blocks | None, BlockNames]:
        """Sorted by id, so that the order of rows makes no difference."""
        if not len(self.blocks) and not len(self.flexible):
            return None, BlockNames()
        table, flexible, count = self.blocks, self.flexible, len(periods)
        heads = [self._first_filled(rows, "owner") for rows in self._rows.values()]
        # A flexible bid becomes a block for each period, in a group of its own.
        copies = np.repeat(np.array(flexible.rows_by_id(), dtype=np.intp), count)

        def column(of: Callable[[Table], Any]) -> Any:
            return np.concatenate([np.array(of(table))[heads], np.array(of(flexible))[copies]])

        one_period_each = np.tile(np.eye(count), (len(flexible), 1))
        quantity = np.vstack(
            [
                self._quantities(periods),
                one_period_each * flexible.numbers["quantity"][copies, None],
            ]
        )
        number, parents = {name: n for n, name in enumerate(self._rows)}, self._parents()
        parent = [number[parents[name][0]] if name in parents else -1 for name in self._rows]
        labels = [
            table.text["group"][self._first_filled(rows, "group")] for rows in self._rows.values()
        ]
        groups = Names(labels)
        own_groups = len(groups.names) + np.arange(len(copies)) // count
        group = [*map(groups.number, labels), *own_groups]
        blocks = Blocks(
            column(lambda t: t.look_up("zone", zones, "a zone")),
            column(sides),
            column(lambda t: stated_prices(t, rules)),
            quantity,
            np.array(parent + [-1] * len(copies), dtype=np.intp),
            np.array(group, dtype=np.intp),
            np.full(len(quantity), -1),
        )
        kinds = ["block"] * len(heads) + ["flexible"] * len(copies)
        ids, owned = column(lambda t: t.text["id"]), column(lambda t: owners_of(t, owners))
        return blocks, BlockNames(ids.tolist(), owned.tolist(), kinds)

    def _quantities(self, periods: Sequence[int]) -> Floats:
        """By block and period."""
        number, cells = {name: n for n, name in enumerate(self._rows)}, self.blocks.numbers
        block = [number[name] for name in self.blocks.text["id"]]
        quantity = np.zeros((len(number), len(periods)))
        quantity[block, np.searchsorted(periods, cells["period"])] = cells["quantity"]
        return quantity


def _refuse_taken_ids(table: Table, others: Sequence[Table]) -> None:
    """All kinds of bid share the result's column of ids."""
    for other in others:
        taken, is_taken = set(other.text["id"]) - {""}, np.zeros(len(table), dtype=bool)
        for row, name in enumerate(table.text["id"]):
            is_taken[row] = name in taken
            taken.discard(name)
        table.refuse(
            is_taken, "id", f"{{}} is also an id in {other.file}", "Rename one of the two."
        )


def _cycles(parent_of: Mapping[str, str]) -> list[list[str]]:
    cycles, done = [], set[str]()
    for name in parent_of:
        path: dict[str, int] = {}
        while name in parent_of and name not in done and name not in path:
            path[name], name = len(path), parent_of[name]
        if name in path:
            cycles.append(list(path)[path[name] :])
        done.update(path)
    return cycles
