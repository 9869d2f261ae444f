"""The auction as a mixed-integer program, short of the contingencies that the grid limits."""

import numpy as np
from numpy.typing import ArrayLike

from networks import Limits
from networks.arrays import Floats, Ints, sum_by
from networks.outages import Outages
from simulator.clearing.survivable.bids import SLIVER, most_available, round_down, round_up
from simulator.markets.rules import Rules
from simulator.markets.survivable_book import SurvivableBook
from simulator.solving.integer import IntegerModel

# Stands in for a price of 0, so that no capacity is held without need.
TOKEN_PRICE = 1e-5


class Formulation:
    """Each attribute that is an array of integers numbers a family of the model's columns.

    Every requirement has a column for the MW by which it is missed. These are held at 0
    unless the program is `elastic`.
    """

    def __init__(
        self, book: SurvivableBook, limits: Limits, outages: Outages, rules: Rules, elastic: bool
    ) -> None:
        self.book, self.limits, self.outages, self.rules = book, limits, outages, rules
        self.elastic = elastic
        self.model = IntegerModel()
        self.demand = float(book.demand.sum())
        self.required = float(round_up((1 + rules.reserve_margin) * self.demand))
        self.switches: Ints = np.zeros(0, dtype=np.intp)
        self.concessions: Ints = np.zeros(0, dtype=np.intp)
        self._add_awards()
        self._add_energy_bids()
        self._add_availability_bids()
        self._add_headroom()
        self._add_least_output()
        self._add_grid()
        self._add_capacity_requirements()
        self._add_shielded_load()

    def constrain(
        self, *terms: tuple[Ints, ArrayLike], lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf
    ) -> Ints:
        """A row for each column of the first term: lower ≤ Σ coefficient × column ≤ upper."""
        rows = self.model.add_rows(len(terms[0][0]), lower, upper)
        for columns, coefficients in terms:
            self.model.put(rows, columns, coefficients)
        return rows

    def _slack(self, count: int, most: ArrayLike = np.inf) -> Ints:
        return self.model.add_columns(np.zeros(count), 0.0, most if self.elastic else 0.0)

    def _concede(self, count: int) -> Ints:
        columns = self._slack(count)
        self.concessions = np.append(self.concessions, columns)
        return columns

    def _switch(self, count: int) -> Ints:
        columns = self.model.add_columns(np.zeros(count), 0.0, 1.0, integer=True)
        self.switches = np.append(self.switches, columns)
        return columns

    def _add_awards(self) -> None:
        book, add = self.book, self.model.add_columns
        self.most_available = most_available(book)
        self.most_output = np.minimum(self.most_available, book.suppliers.highest)
        self.output = add(0.0, 0.0, self.most_output)
        self.availability = add(0.0, 0.0, self.most_available, integer=True)
        self.reserve = add(
            _with_token(book.reserves.price), 0.0, round_down(book.reserves.capacity), integer=True
        )
        self.constrain((self.availability, 1.0), (self.output, -1.0), lower=0.0)

    def _add_energy_bids(self) -> None:
        steps, model = self.book.steps, self.model
        contract = np.minimum(self.book.suppliers.contract, self.most_output)
        contracted = model.add_columns(0.0, 0.0, contract)
        sold = model.add_columns(steps.energy_price, 0.0, steps.quantity)
        rows = self.constrain((self.output, -1.0), (contracted, 1.0), lower=0.0, upper=0.0)
        model.put(rows[steps.supplier], sold, 1.0)
        # A step below 0 is cheaper than the contract, but must wait until that is filled.
        eager = (steps.energy_price < 0) & (contract[steps.supplier] > 0)
        holders, holder = np.unique(steps.supplier[eager], return_inverse=True)
        filled = self._switch(len(holders))
        self.constrain((contracted[holders], 1.0), (filled, -contract[holders]), lower=0.0)
        self.constrain((sold[eager], 1.0), (filled[holder], -steps.quantity[eager]), upper=0.0)

    def _add_availability_bids(self) -> None:
        steps = self.book.steps
        held = self.model.add_columns(_with_token(steps.availability_price), 0.0, steps.quantity)
        rows = self.constrain((self.availability, -1.0), lower=0.0, upper=0.0)
        self.model.put(rows[steps.supplier], held, 1.0)

    def _add_headroom(self) -> None:
        """Below 1 MW of headroom, availability is the output rounded up."""
        suppliers = self.book.suppliers
        rounding = np.maximum(1 - SLIVER, round_up(suppliers.lowest) - suppliers.lowest)
        self.headroom = np.where(suppliers.headroom < 1, rounding, suppliers.headroom)
        tight = self.headroom < self.most_available
        self.constrain(
            (self.availability[tight], 1.0), (self.output[tight], -1.0), upper=self.headroom[tight]
        )

    def _add_least_output(self) -> None:
        suppliers = self.book.suppliers
        # Output is within whole MW of capacity, so a ramp cannot ask for the fraction above.
        lowest = np.minimum(suppliers.lowest, self.most_output)
        held = np.flatnonzero(lowest > 0)
        self.constrain(
            (self.output[held], 1.0), (self._concede(len(held)), 1.0), lower=lowest[held]
        )
        units = np.flatnonzero(suppliers.min_load > 0)
        output = self.output[units]
        running, below = self._switch(len(units)), self._concede(len(units))
        self.constrain((output, 1.0), (running, -self.most_output[units]), upper=0.0)
        self.constrain(
            (output, 1.0), (below, 1.0), (running, -suppliers.min_load[units]), lower=0.0
        )

    def _add_grid(self) -> None:
        book, limits, outages, model = self.book, self.limits, self.outages, self.model
        self.flows = model.add_columns(0.0, -limits.capacity_back, limits.capacity)
        self.unserved = self._slack(len(book.demand), np.maximum(book.demand, 0.0))
        balance = self.constrain((self.unserved, 1.0), lower=book.demand, upper=book.demand)
        model.put(balance[book.suppliers.zone], self.output, 1.0)
        model.put_matrix(balance, self.flows, -outages.exports)
        model.put_matrix(model.add_rows(len(outages.loops), 0.0, 0.0), self.flows, outages.loops)
        if lines := limits.constraints:
            rows = model.add_rows(len(lines.ids), upper=lines.limit)
            model.put_matrix(rows, self.flows, lines.factors @ outages.exports)
        lowest, highest = limits.flow_range
        ramped = (lowest > -limits.capacity_back) | (highest < limits.capacity)
        flows, beyond = self.flows[ramped], self._concede(int(ramped.sum()))
        self.constrain((flows, 1.0), (beyond, 1.0), lower=lowest[ramped])
        self.constrain((flows, 1.0), (beyond, -1.0), upper=highest[ramped])

    def _add_capacity_requirements(self) -> None:
        """The reserve margin, and enough capacity left without any one supplier."""
        self.total = self.model.add_columns(0.0, 0.0, np.inf, integer=True)
        row = self.constrain((self.total, -1.0), lower=0.0, upper=0.0)
        self.model.put(row, np.append(self.availability, self.reserve), 1.0)
        self.margin_missed = self._slack(1)
        self.constrain((self.total, 1.0), (self.margin_missed, 1.0), lower=self.required)
        self.supplier_missed = self._slack(len(self.output))
        self.constrain(
            (self.availability, -1.0),
            (self.total, 1.0),
            (self.supplier_missed, 1.0),
            lower=round_up(self.demand),
        )
        self.line_missed = self._slack(len(self.flows))

    def _add_shielded_load(self) -> None:
        """No supplier serves more than the load that is not shielded."""
        share = self.rules.shielded_share
        self.shield_missed = self._slack(1)
        if share == 0:
            return
        exposed = 0.0 if share is None else (1 - share) * self.demand
        rows = self.constrain((self.output, 1.0), (self.shield_missed, -1.0), upper=exposed)
        if self.elastic:
            self.model.put(rows[:, None], self.unserved, 1.0)
        if share is None:
            self.model.put(rows[:, None], self.reserve, -1.0)

    def zonal_capacity(self, usable: Floats, reserve: Floats) -> Floats:
        book, zones = self.book, len(self.book.demand)
        of_suppliers = sum_by(book.suppliers.zone, usable, zones)
        return of_suppliers + sum_by(book.reserves.zone, reserve, zones)


def _with_token(prices: Floats) -> Floats:
    return np.where((prices >= 0) & (prices < TOKEN_PRICE), TOKEN_PRICE, prices)
