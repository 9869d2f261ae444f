"""The co-optimisation of energy and reserve, as a mixed-integer linear program for one period.

    variables   each supplier's output, and its availability in whole MW
                each reserve offer's award in whole MW, and each link's flow
                binaries for running above a minimum stable output, and for filled contracts
    minimise    what the accepted bids ask for output, availability and reserve
    subject to  output ≤ availability ≤ capacity, headroom, minimum stable output and ramp limits
                each zone's energy balance, DC power flow, and the grid's limits
                the reserve margin and the shielded load
                N-1 on total capacity: the demand is covered without any one supplier

The N-1 constraints that depend on the grid are added during the search, by `line_contingencies` and
`unit_contingencies`.
"""

import numpy as np
from numpy.typing import ArrayLike

from networks import Limits
from networks.arrays import Floats, Ints, sum_by
from networks.outages import Outages
from simulator.clearing.survivable.bids import LEAST_FRACTION, most_available, round_down, round_up
from simulator.markets.rules import Rules
from simulator.markets.survivable_book import SurvivableBook
from simulator.solving.integer import IntegerModel

# Stands in for a price of 0, so that no capacity is bought without need.
TOKEN_PRICE = 1e-5


class Formulation:
    """The program of one period. Each array of integers numbers a family of the model's columns.

    - `output` and `availability` [supplier], `reserve` [offer] and `flows` [link] are in MW.
    - `total` [1] is all availability and reserve, and `binaries` holds every on/off choice.
    - `unserved` [zone], `margin_missed` [1], `shield_missed` [1], `supplier_missed` [supplier] and
      `line_missed` [lost link] are the MW by which each requirement is missed.
    - `violations` are the MW by which downward ramps, minimum stable outputs and links' ramps are
      missed.

    The columns of the last two items are slacks, which are fixed at 0 unless the program is
    `elastic`. `demand` is that of all zones, and `required` adds the reserve margin and rounds up,
    both in MW. `most_available` and `most_output` [supplier] are the upper bounds in MW.
    """

    def __init__(
        self, book: SurvivableBook, limits: Limits, outages: Outages, rules: Rules, elastic: bool
    ) -> None:
        self.book = book
        self.limits = limits
        self.outages = outages
        self.rules = rules
        self.elastic = elastic
        self.model = IntegerModel()
        self.demand = float(book.demand.sum())
        self.required = float(round_up((1 + rules.reserve_margin) * self.demand))
        self.binaries: Ints = np.zeros(0, dtype=np.intp)
        self.violations: Ints = np.zeros(0, dtype=np.intp)
        self._add_awards()
        self._add_energy_bids()
        self._add_availability_bids()
        self._add_headroom()
        self._add_minimum_output()
        self._add_grid()
        self._add_capacity_requirements()
        self._add_shielded_load()

    def constrain(
        self, *terms: tuple[Ints, ArrayLike], lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf
    ) -> Ints:
        """Add a row for each column of the first term, and return the rows.

        lower ≤ Σ coefficient × column ≤ upper
        """
        rows = self.model.add_rows(len(terms[0][0]), lower, upper)
        self.model.add_terms(rows, *terms)
        return rows

    def zonal_capacity(self, usable: Floats, reserve: Floats) -> Floats:
        """Sum the `usable` MW [supplier] and the `reserve` [offer] in each zone."""
        book = self.book
        zones = len(book.demand)
        of_suppliers = sum_by(book.suppliers.zone, usable, zones)
        return of_suppliers + sum_by(book.reserves.zone, reserve, zones)

    def _add_slacks(self, count: int, most: ArrayLike = np.inf) -> Ints:
        return self.model.add_columns(np.zeros(count), 0.0, most if self.elastic else 0.0)

    def _add_violations(self, count: int) -> Ints:
        columns = self._add_slacks(count)
        self.violations = np.append(self.violations, columns)
        return columns

    def _add_binaries(self, count: int) -> Ints:
        columns = self.model.add_columns(np.zeros(count), 0.0, 1.0, integer=True)
        self.binaries = np.append(self.binaries, columns)
        return columns

    def _add_awards(self) -> None:
        """Add the columns of output, availability and reserve.

        output ≤ availability
        """
        book = self.book
        add = self.model.add_columns
        self.most_available = most_available(book)
        self.most_output = np.minimum(self.most_available, book.suppliers.highest)
        self.output = add(0.0, 0.0, self.most_output)
        self.availability = add(0.0, 0.0, self.most_available, integer=True)
        self.reserve = add(
            _with_token(book.reserves.price), 0.0, round_down(book.reserves.capacity), integer=True
        )
        self.constrain((self.availability, 1.0), (self.output, -1.0), lower=0.0)

    def _add_energy_bids(self) -> None:
        """Split each output into the part under contract, which is bid at 0, and the steps sold.

            output = contracted + Σ sold[step]
            contracted ≥ contract × filled
            sold[step] ≤ quantity × filled, for a step below 0

        A step below 0 is cheaper than the contract, but must wait until that is filled. So only a
        supplier with both has the binary `filled`, and the last two rows.
        """
        steps = self.book.steps
        model = self.model
        contract = np.minimum(self.book.suppliers.contract, self.most_output)
        contracted = model.add_columns(0.0, 0.0, contract)
        sold = model.add_columns(steps.energy_price, 0.0, steps.quantity)
        rows = self.constrain((self.output, -1.0), (contracted, 1.0), lower=0.0, upper=0.0)
        model.put(rows[steps.supplier], sold, 1.0)
        waits = (steps.energy_price < 0) & (contract[steps.supplier] > 0)
        holders, holder = np.unique(steps.supplier[waits], return_inverse=True)
        filled = self._add_binaries(len(holders))
        self.constrain((contracted[holders], 1.0), (filled, -contract[holders]), lower=0.0)
        self.constrain((sold[waits], 1.0), (filled[holder], -steps.quantity[waits]), upper=0.0)

    def _add_availability_bids(self) -> None:
        """Split each availability over the supplier's steps, at their availability prices.

        availability = Σ bought[step]
        """
        steps = self.book.steps
        bought = self.model.add_columns(_with_token(steps.availability_price), 0.0, steps.quantity)
        rows = self.constrain((self.availability, -1.0), lower=0.0, upper=0.0)
        self.model.put(rows[steps.supplier], bought, 1.0)

    def _add_headroom(self) -> None:
        """Limit the availability that a supplier sells beyond its output.

            availability − output ≤ headroom

        Below 1 MW of headroom, availability is the output rounded up.
        """
        suppliers = self.book.suppliers
        rounding = np.maximum(1 - LEAST_FRACTION, round_up(suppliers.lowest) - suppliers.lowest)
        self.headroom = np.where(suppliers.headroom < 1, rounding, suppliers.headroom)
        tight = self.headroom < self.most_available
        self.constrain(
            (self.availability[tight], 1.0), (self.output[tight], -1.0), upper=self.headroom[tight]
        )

    def _add_minimum_output(self) -> None:
        """Keep output above what the downward ramp allows, and at 0 or the minimum stable output.

        output + violation ≥ lowest
        output ≤ most_output × running
        output + violation ≥ min_load × running
        """
        suppliers = self.book.suppliers
        # Output is within whole MW of capacity, so a ramp cannot ask for the fraction above.
        lowest = np.minimum(suppliers.lowest, self.most_output)
        ramped = np.flatnonzero(lowest > 0)
        self.constrain(
            (self.output[ramped], 1.0),
            (self._add_violations(len(ramped)), 1.0),
            lower=lowest[ramped],
        )
        units = np.flatnonzero(suppliers.min_load > 0)
        output = self.output[units]
        running = self._add_binaries(len(units))
        below = self._add_violations(len(units))
        self.constrain((output, 1.0), (running, -self.most_output[units]), upper=0.0)
        self.constrain(
            (output, 1.0), (below, 1.0), (running, -suppliers.min_load[units]), lower=0.0
        )

    def _add_grid(self) -> None:
        """Add the DC power flow of the intact grid, with each flow within its link's capacity.

        output + unserved − net export = demand, in each zone
        Σ reactance × flow = 0, around each loop
        Σ PTDF × net export ≤ limit, for each flow-based constraint
        lowest − violation ≤ flow ≤ highest + violation, where a link's ramp narrows its range
        """
        book = self.book
        limits = self.limits
        outages = self.outages
        model = self.model
        self.flows = model.add_columns(0.0, -limits.capacity_back, limits.capacity)
        self.unserved = self._add_slacks(len(book.demand), np.maximum(book.demand, 0.0))
        balance = self.constrain((self.unserved, 1.0), lower=book.demand, upper=book.demand)
        model.put(balance[book.suppliers.zone], self.output, 1.0)
        model.put_matrix(balance, self.flows, -outages.exports)
        model.put_matrix(model.add_rows(len(outages.loops), 0.0, 0.0), self.flows, outages.loops)
        if lines := limits.constraints:
            rows = model.add_rows(len(lines.ids), upper=lines.limit)
            model.put_matrix(rows, self.flows, lines.factors @ outages.exports)
        lowest, highest = limits.flow_range
        ramped = (lowest > -limits.capacity_back) | (highest < limits.capacity)
        flows = self.flows[ramped]
        beyond = self._add_violations(int(ramped.sum()))
        self.constrain((flows, 1.0), (beyond, 1.0), lower=lowest[ramped])
        self.constrain((flows, 1.0), (beyond, -1.0), upper=highest[ramped])

    def _add_capacity_requirements(self) -> None:
        """Require the reserve margin, and enough capacity without any one supplier.

        total = Σ availability + Σ reserve
        total + margin_missed ≥ ⌈(1 + reserve margin) × demand⌉
        total − availability[j] + supplier_missed[j] ≥ ⌈demand⌉, for each supplier j
        """
        self.total = self.model.add_columns(0.0, 0.0, np.inf, integer=True)
        row = self.constrain((self.total, -1.0), lower=0.0, upper=0.0)
        self.model.put(row, np.append(self.availability, self.reserve), 1.0)
        self.margin_missed = self._add_slacks(1)
        self.constrain((self.total, 1.0), (self.margin_missed, 1.0), lower=self.required)
        self.supplier_missed = self._add_slacks(len(self.output))
        self.constrain(
            (self.availability, -1.0),
            (self.total, 1.0),
            (self.supplier_missed, 1.0),
            lower=round_up(self.demand),
        )
        self.line_missed = self._add_slacks(len(self.flows))

    def _add_shielded_load(self) -> None:
        """Let no supplier serve more than the load that is not shielded.

            output[j] + Σ unserved − shield_missed ≤ (1 − shielded share) × demand

        Where the auction chooses the share, the right side is the reserve bought. A share of 0
        needs no row.
        """
        share = self.rules.shielded_share
        self.shield_missed = self._add_slacks(1)
        if share == 0:
            return
        exposed = 0.0 if share is None else (1 - share) * self.demand
        rows = self.constrain((self.output, 1.0), (self.shield_missed, -1.0), upper=exposed)
        if self.elastic:
            self.model.put(rows[:, None], self.unserved, 1.0)
        if share is None:
            self.model.put(rows[:, None], self.reserve, -1.0)


def _with_token(prices: Floats) -> Floats:
    return np.where((prices >= 0) & (prices < TOKEN_PRICE), TOKEN_PRICE, prices)
