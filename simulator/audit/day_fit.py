"""Fits one set of multipliers to a day of links that do not stand alone.

A binding monitored line, and the part of a price that was cut off, both shift the prices that links
see. Rows are cells of a flattened [period, link] array, and columns are multipliers.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from networks.arrays import Bools, Floats, Matrix
from simulator.audit import losses
from simulator.audit.evidence import Evidence
from simulator.audit.flow_prices import beside_the_kink, own_part
from simulator.audit.loops import loops_of
from simulator.audit.physics import binding_factors

# Less than this is the fit's own arithmetic.
_NOISE = 1e-6
_NO_EFFECT = 1e-12


class DayFit:
    """One more MW gains from `least` to `most` at the published prices; multipliers must undo that.

    `coupled` marks the links in a loop or under a binding monitored line. `doubtful` marks idle
    lossy links at shifted prices: the shift may turn round which break-even point is the higher,
    and the fit takes their order from the published prices.
    """

    def __init__(self, day: Evidence, least: Floats, most: Floats) -> None:
        self._day, self._least, self._most = day, least.ravel(), most.ravel()
        lines = _line_shifts(day)
        shifts = sparse.hstack([lines, _cut_off_shifts(day)], format="csr")
        below, above = beside_the_kink(day)
        is_convex = ~(own_part(day, above) < own_part(day, below))
        dear = _gain_per_price(day, np.where(is_convex, above, below))
        cheap = _gain_per_price(day, np.where(is_convex, below, above))
        self._on_least, self._on_most = dear @ shifts, cheap @ shifts
        under_a_line = self._moved(dear @ lines) | self._moved(cheap @ lines)
        self.coupled: Bools = loops_of(day.grid).holds | under_a_line.any(axis=0)
        self.doubtful: Bools = self._moved(self._on_least - self._on_most) & (below * above < 0)

    def unexplained(self, cells: Bools) -> Floats:
        """What is left of the marked cells' price differences, when the sum of that is least."""
        shared, bounds = self._ramps_and_loops()
        rises = np.flatnonzero(cells.ravel() & np.isfinite(self._least))
        falls = np.flatnonzero(cells.ravel() & np.isfinite(self._most))
        rows, rest = np.append(rises, falls), np.zeros(cells.size)
        if not len(rows):
            return rest.reshape(cells.shape)
        on_least = sparse.hstack([-shared, self._on_least], format="csr")[rises]
        on_most = sparse.hstack([-shared, self._on_most], format="csr")[falls]
        matrix = sparse.hstack([sparse.vstack([on_least, -on_most]), -sparse.identity(len(rows))])
        not_negative = np.tile([0.0, np.inf], (matrix.shape[1] - len(bounds), 1))
        fit = linprog(
            np.append(np.zeros(on_least.shape[1]), np.ones(len(rows))),
            matrix,
            np.append(-self._least[rises], self._most[falls]),
            bounds=np.vstack([bounds, not_negative]),
        )
        # Should the fit fail, multipliers of 0 are the best that is known.
        unfitted = np.append(self._least[rises], -self._most[falls])
        np.maximum.at(rest, rows, fit.x[-len(rows) :] if fit.success else unfitted)
        return np.where(rest > _NOISE, rest, 0.0).reshape(cells.shape)

    def _ramps_and_loops(self) -> tuple[Matrix, Floats]:
        """Their columns, and the least and the most of each multiplier."""
        day, paths = self._day, self._day.link_paths
        (periods, links), cells = day.flows.shape, day.flows.size
        ramps = sparse.identity(cells) - sparse.eye(cells, k=links)
        reactance = loops_of(day.grid).reactance
        scaled = reactance / np.abs(reactance).max(axis=1, keepdims=True)
        loops = sparse.kron(sparse.identity(periods), sparse.csr_array(scaled.T), format="csr")
        free = np.ones(loops.shape[1], dtype=bool)
        least = np.where(np.append(paths.binds(rising=False), free), -np.inf, 0.0)
        most = np.where(np.append(paths.binds(rising=True), free), np.inf, 0.0)
        return sparse.hstack([ramps, loops]), np.column_stack([least, most])

    def _moved(self, effects: Matrix) -> Bools:
        is_moved = abs(effects) @ np.ones(effects.shape[1]) > _NO_EFFECT
        return is_moved.reshape(self._day.flows.shape)


def _line_shifts(day: Evidence) -> Matrix:
    """[period and zone, line]: the factors of the monitored lines that are at their limits."""
    parts = []
    for period in range(len(day.prices)):
        factors = binding_factors(day, period)
        size = np.abs(factors).max(axis=1)
        parts.append(sparse.csr_array(factors[size > 0].T / size[size > 0]))
    return sparse.block_diag(parts, format="csr")


def _cut_off_shifts(day: Evidence) -> Matrix:
    """[period and zone, price that was cut off]: up from a cap, and down from a floor."""
    direction = (day.at_cap.astype(float) - day.at_floor).ravel()
    return sparse.diags(direction, format="csr")[:, np.flatnonzero(direction)]


def _gain_per_price(day: Evidence, flows: Floats) -> Matrix:
    """[period and link, period and zone]: what one more MW brings to a zone, or takes from it."""
    grid = day.grid
    start, end = losses.loss_factors(grid, np.nan_to_num(flows))
    first = np.arange(len(flows))[:, None] * len(grid.zones)
    rows = np.tile(np.arange(flows.size), 2)
    columns = np.append(first + grid.origin, first + grid.destination)
    return sparse.csr_array(
        (np.append(-start, end), (rows, columns)), (flows.size, day.prices.size)
    )
