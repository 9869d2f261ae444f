"""After the loss of any supplier, the capacity that is left can be delivered to the demand."""

from functools import cached_property

import numpy as np

from networks.arrays import Floats
from simulator.clearing.survivable.bids import DUST
from simulator.clearing.survivable.formulation import Formulation
from simulator.clearing.survivable.grid_rows import grid_rows
from simulator.solving.linear import LinearModel
from simulator.solving.program import MatrixBuilder


class Redispatch:
    """The least load that is shed when each zone can produce up to some capacity."""

    def __init__(self, program: Formulation) -> None:
        limits, demand = program.limits, program.book.demand
        rows, matrix = grid_rows(program.outages, limits, demand), MatrixBuilder()
        zones, lines = len(demand), len(rows.monitored)
        sizes = (zones, zones, len(limits.capacity), lines, lines)
        self._output, shed, flows, spare, excess = map(matrix.add_columns, sizes)
        matrix.put_matrix(matrix.add_rows(len(rows.rhs)), flows, rows.per_flow)
        matrix.put(rows.balance, [self._output, shed], 1.0)
        matrix.put(rows.monitored, [spare, excess], [[1.0], [-1.0]])
        self._cost, self._lower, self._upper = np.zeros((3, matrix.columns))
        self._cost[shed] = self._cost[excess] = 1.0
        self._lower[flows], self._upper[flows] = -limits.capacity_back, limits.capacity
        self._upper[shed], self._upper[spare] = np.maximum(demand, 0.0), np.inf
        # Shedding cannot always meet a limit that forces a flow.
        self._upper[excess[rows.rhs[rows.monitored] < 0]] = np.inf
        self._rhs = rows.rhs
        self._model = LinearModel(matrix.build())

    def shed(self, capacity: Floats) -> tuple[float, Floats]:
        """The MW shed, and how many fewer for each MW more in each zone."""
        self._upper[self._output] = capacity
        values, duals = self._model.solve(self._cost, self._lower, self._upper, self._rhs)
        worth = duals[: len(capacity)]
        return float(self._cost @ values), np.where(worth > 1e-9, worth, 0.0)


class LostSuppliers:
    """Adds a Benders cut for each supplier whose loss would shed load.

    Shed load is convex in the zones' capacities, so its tangent is a valid row.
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
        """Add cuts that the values break, with `margin` MW less in each zone. False if none."""
        program, zone = self._program, self._program.book.suppliers.zone
        usable = np.minimum(values[program.availability], program.most_output)
        capacity = program.zonal_capacity(usable, values[program.reserve])
        capacity = np.maximum(capacity - margin, 0.0)
        allowed, known = values[program.supplier_missed] + DUST, len(self._seen)
        # Without a supplier that stands idle, the dispatch itself serves the demand.
        doubtful = (values[program.output] > 0) | (values[program.unserved].sum() > 0)
        for supplier in np.argsort(-usable, kind="stable").tolist():
            if not doubtful[supplier]:
                continue
            left = capacity.copy()
            left[zone[supplier]] -= usable[supplier]
            left = np.maximum(left, 0.0)
            shed, worth = self._redispatch.shed(left)
            if shed > allowed[supplier]:
                needed = shed + float(worth @ left)
                # The tangent holds whichever supplier is lost.
                broken = needed - worth @ capacity + worth[zone] * usable > allowed
                for other in np.flatnonzero(broken & doubtful).tolist():
                    doubtful[other] = not self._cut(other, worth, needed)
        return len(self._seen) > known

    def _cut(self, lost: int, worth: Floats, needed: float) -> bool:
        key = (lost, np.append(worth, needed).round(9).tobytes())
        if key in self._seen:
            return False
        self._seen.add(key)
        program, book = self._program, self._program.book
        row = program.constrain((program.supplier_missed[[lost]], 1.0), lower=needed)
        others = np.arange(len(self._usable)) != lost
        program.model.put(row, self._usable, worth[book.suppliers.zone] * others)
        program.model.put(row, program.reserve, worth[book.reserves.zone])
        return True
