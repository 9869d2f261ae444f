"""Checks the rows of suppliers.csv, and gathers them into suppliers and their steps."""

import math
from collections import defaultdict
from itertools import pairwise
from typing import Any

import numpy as np

from experiments.books.orders import refuse_prices_beyond_limits
from experiments.reading.names import Names, fold
from experiments.reading.problems import quoted
from experiments.reading.table import Table
from networks.arrays import Floats
from simulator.markets.rules import Rules
from simulator.markets.survivable_book import Suppliers, SupplierSteps

_SUPPLIER_WIDE = ("zone", "owner", "min_load", "contract", "contract_price", "headroom")
# What adding up a supplier's steps may lose.
_SUMMING = 1e-9


class SupplierRows:
    """Suppliers are sorted by id and steps by price, so the order of rows makes no difference."""

    def __init__(self, table: Table, rules: Rules | None) -> None:
        self._table, self._rules = table, rules
        floor = rules.price_floor if rules else math.nan
        self._energy = np.where(
            table.is_filled("energy_price"), table.numbers["energy_price"], floor
        )
        self._availability = table.numbers["availability_price"]
        rows_of = defaultdict(list)
        for row in np.lexsort((self._availability, self._energy)).tolist():
            rows_of[table.text["id"][row]].append(row)
        self.ids = tuple(sorted(filter(None, rows_of)))
        self._rows = [rows_of[name] for name in self.ids]

    def check(self) -> None:
        for name, rows in zip(self.ids, self._rows, strict=True):
            for column in _SUPPLIER_WIDE:
                self._refuse_disagreement(sorted(rows), column)
            self._check_steps(rows)
            self._check_sizes(name, rows)
            self._check_contract(rows)
        if self._rules is not None:
            for column in ("energy_price", "availability_price", "contract_price"):
                refuse_prices_beyond_limits(self._table, column, self._rules)

    def _stating(self, rows: list[int], column: str) -> int:
        """The row that gives a supplier-wide cell, or else one that leaves it empty."""
        return min(rows, key=lambda row: (not self._table.text[column][row], row))

    def _refuse_disagreement(self, rows: list[int], column: str) -> None:
        table, first = self._table, self._stating(rows, column)
        cells: Any = table.numbers.get(column, table.text[column])
        same: Any = float if column in table.numbers else fold
        for row in rows:
            # NaN is a cell that has been reported as unreadable.
            are_read = cells[row] == cells[row] and cells[first] == cells[first]
            if table.text[column][row] and are_read and same(cells[row]) != same(cells[first]):
                table.problems.add(
                    table.place(row, column),
                    f"{quoted(table.text[column][row])} differs from this supplier's row "
                    f"{table.row_numbers[first]}",
                    "The rows of one id are the steps of one supplier. "
                    "Make them agree, or give another supplier its own id.",
                )

    def _check_steps(self, rows: list[int]) -> None:
        table = self._table
        for low, high in pairwise(rows):
            other, rise = table.row_numbers[low], self._availability[high] - self._availability[low]
            if rise == 0 and self._energy[high] == self._energy[low]:
                table.problems.add(
                    table.place(high, "id"),
                    f"{quoted(table.text['id'][high])} repeats row {other} at the same prices",
                    "Join the two steps in one row, or give another supplier its own id.",
                )
            elif rise < 0 and self._energy[high] > self._energy[low]:
                table.problems.add(
                    table.place(high, "availability_price"),
                    f"{quoted(table.text['availability_price'][high])} is below that of row "
                    f"{other}, a step with cheaper energy",
                    "Neither price may fall from one step of a supplier to the next.",
                )

    def _check_sizes(self, name: str, rows: list[int]) -> None:
        table = self._table
        capacity = table.numbers["capacity"][rows].sum()
        for column in ("min_load", "contract"):
            row = self._stating(rows, column)
            if table.is_whole and table.numbers[column][row] > capacity + _SUMMING:
                cause = f"{quoted(table.text[column][row])} is above the supplier's capacity"
                remedy = "Lower it, or raise the capacity."
                table.problems.add(table.place(row, column), f"{cause}, {capacity:g} MW", remedy)
        if (whole := np.floor(capacity + _SUMMING)) < capacity - _SUMMING:
            text = f"availability is bought in whole MW, so {quoted(name)} gives at most {whole:g}"
            table.problems.warn(table.place(rows[-1], "capacity"), f"{text} MW")

    def _check_contract(self, rows: list[int]) -> None:
        table = self._table
        size, price = self._stating(rows, "contract"), self._stating(rows, "contract_price")
        if table.numbers["contract"][size] > 0 and not table.text["contract_price"][price]:
            place = table.place(size, "contract_price")
            table.problems.add(place, "the contract has no price", "Give it, per MWh.")
        elif table.text["contract_price"][price] and not table.text["contract"][size]:
            cause, remedy = "there is a contract price but no contract", "Give its MW, or write 0."
            table.problems.add(table.place(price, "contract"), cause, remedy)

    def _numbers(self, column: str) -> Floats:
        return self._table.numbers[column][[self._stating(rows, column) for rows in self._rows]]

    def texts(self, column: str) -> list[str]:
        return [self._table.text[column][self._stating(rows, column)] for rows in self._rows]

    def suppliers(self, zones: Names) -> Suppliers:
        return Suppliers(
            self.ids,
            np.array([zones.number(zone) for zone in self.texts("zone")], dtype=np.intp),
            self._numbers("min_load"),
            self._numbers("contract"),
            np.nan_to_num(self._numbers("contract_price")),
            self._numbers("headroom"),
            lowest=np.zeros(len(self.ids)),
            highest=np.full(len(self.ids), math.inf),
        )

    def steps(self) -> SupplierSteps:
        rows = np.concatenate(self._rows)
        supplier = np.repeat(np.arange(len(self.ids)), [len(each) for each in self._rows])
        capacity = self._table.numbers["capacity"]
        return SupplierSteps(supplier, capacity[rows], self._energy[rows], self._availability[rows])
