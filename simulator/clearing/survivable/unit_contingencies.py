"""N-1 security against the loss of a supplier: the capacity left must be deliverable to the demand.

This is a Benders decomposition, with a corrective redispatch as its subproblem:

    variables   each zone's output and load shed, each link's flow, and monitored lines' slacks
    minimise    the load shed, plus any excess on a monitored line with a negative limit
    subject to  each zone's energy balance, DC power flow, and the grid's limits
                output ≤ the availability and reserve that are left in the zone

The redispatch keeps to suppliers' upward ramps. It ignores minimum stable outputs, downward ramps
and the ramps of links.
"""

from functools import cached_property

import numpy as np

from networks.arrays import Floats
from simulator.clearing.survivable.bids import TOLERANCE
from simulator.clearing.survivable.formulation import Formulation
from simulator.clearing.survivable.grid_rows import grid_rows
from simulator.solving.linear import LinearModel
from simulator.solving.program import MatrixBuilder


class Redispatch:
    """The subproblem: the least load shed when each zone can produce up to some capacity."""

    def __init__(self, program: Formulation) -> None:
        limits = program.limits
        demand = program.book.demand
        rows = grid_rows(program.outages, limits, demand)

        matrix = MatrixBuilder()
        self._output = matrix.add_columns(len(demand))
        shed = matrix.add_columns(len(demand))
        flows = matrix.add_columns(len(limits.capacity))
        spare = matrix.add_columns(len(rows.monitored))
        excess = matrix.add_columns(len(rows.monitored))
        matrix.put_matrix(matrix.add_rows(len(rows.rhs)), flows, rows.per_flow)
        matrix.add_terms(rows.balance, (self._output, 1.0), (shed, 1.0))
        matrix.add_terms(rows.monitored, (spare, 1.0), (excess, -1.0))

        self._cost = np.zeros(matrix.columns)
        self._cost[shed] = 1.0
        self._cost[excess] = 1.0
        self._lower = np.zeros(matrix.columns)
        self._lower[flows] = -limits.capacity_back
        self._upper = np.zeros(matrix.columns)
        self._upper[flows] = limits.capacity
        self._upper[shed] = np.maximum(demand, 0.0)
        self._upper[spare] = np.inf
        # Shedding cannot always meet a limit that forces a flow.
        self._upper[excess[rows.rhs[rows.monitored] < 0]] = np.inf
        self._rhs = rows.rhs
        self._model = LinearModel(matrix.build())

    def shed(self, capacity: Floats) -> tuple[float, Floats]:
        """Find the MW shed with a `capacity` [zone], and each capacity's shadow price [zone].

        The shadow price is how many MW fewer are shed for each MW more of capacity.
        """
        self._upper[self._output] = capacity
        values, duals = self._model.solve(self._cost, self._lower, self._upper, self._rhs)
        shadow_price = duals[: len(capacity)]
        return float(self._cost @ values), np.where(shadow_price > 1e-9, shadow_price, 0.0)


class UnitContingencies:
    """Adds a Benders cut for each supplier whose loss would shed load.

    Shed load is convex in the zones' capacities, so its tangent is a valid row. A supplier counts
    with its usable capacity, which is at most its availability and at most its greatest output.
    """

    def __init__(self, program: Formulation) -> None:
        self._program = program
        self._seen: set[tuple[int, bytes]] = set()
        # A ramp can keep a supplier from producing the last fraction of its availability.
        capped = np.flatnonzero(program.most_output < program.most_available)
        self._usable = program.availability.copy()
        self._usable[capped] = program.model.add_columns(0.0, 0.0, program.most_output[capped])
        program.constrain(
            (self._usable[capped], 1.0), (program.availability[capped], -1.0), upper=0
        )

    @cached_property
    def _redispatch(self) -> Redispatch:
        return Redispatch(self._program)

    def enforce(self, values: Floats, margin: float = 0.0) -> bool:
        """Add the cuts that a solution violates, with `margin` MW less capacity in each zone.

        Returns whether it added any.
        """
        program = self._program
        zone = program.book.suppliers.zone
        usable = np.minimum(values[program.availability], program.most_output)
        capacity = program.zonal_capacity(usable, values[program.reserve])
        capacity = np.maximum(capacity - margin, 0.0)
        allowed = values[program.supplier_missed] + TOLERANCE
        known = len(self._seen)
        # Without a supplier that stands idle, the dispatch itself serves the demand.
        to_check = (values[program.output] > 0) | (values[program.unserved].sum() > 0)
        for supplier in np.argsort(-usable, kind="stable").tolist():
            if not to_check[supplier]:
                continue
            left = capacity.copy()
            left[zone[supplier]] -= usable[supplier]
            left = np.maximum(left, 0.0)
            shed, shadow_price = self._redispatch.shed(left)
            if shed > allowed[supplier]:
                needed = shed + float(shadow_price @ left)
                # The tangent holds whichever supplier is lost.
                least_shed = needed - shadow_price @ capacity + shadow_price[zone] * usable
                for other in np.flatnonzero((least_shed > allowed) & to_check).tolist():
                    to_check[other] = not self._add_cut(other, shadow_price, needed)
        return len(self._seen) > known

    def _add_cut(self, lost: int, shadow_price: Floats, needed: float) -> bool:
        """Add a Benders cut for the loss of one supplier, and tell whether it is new.

        Σ shadow price[zone] × (others' usable MW + reserve) + supplier_missed[lost] ≥ needed
        """
        key = (lost, np.append(shadow_price, needed).round(9).tobytes())
        if key in self._seen:
            return False
        self._seen.add(key)
        program = self._program
        book = program.book
        row = program.constrain((program.supplier_missed[[lost]], 1.0), lower=needed)
        others = np.arange(len(self._usable)) != lost
        program.model.add_terms(
            row,
            (self._usable, shadow_price[book.suppliers.zone] * others),
            (program.reserve, shadow_price[book.reserves.zone]),
        )
        return True
