"""Fits one set of shadow prices to a whole day, for links that cannot be checked alone.

The fit is a linear program that minimises the sum of the violations (an L1 fit).

Variables:
    μ[t, link]         the shadow price of the ramp into t, with the signs that `paths` gives
    ν[t, loop]         the shadow price of Kirchhoff's voltage law, free
    λ[t, line] ≥ 0     the shadow price of a binding monitored line (flow-based constraint)
    cut[t, zone] ≥ 0   the part of a price that was cut off at the cap or the floor
    residual ≥ 0       the violation of one constraint
Minimise:
    Σ residual
Subject to, for each period and link where `least` or `most` is finite:
    least + Δ ≤ residual
    most + Δ ≥ −residual
where
    Δ = end × shift[t, to] − start × shift[t, from] − (μ[t] − μ[t+1]) − Σ_loop ν × reactance
    shift[t, zone] = Σ_line λ × PTDF[line, zone] + cut at a cap − cut at a floor

`shift` moves the prices that links see, and `start` and `end` are the marginal loss factors. The
matrices' rows are cells of a flattened [period, link] array, unless they say otherwise. This module
stands apart from `day_prices` so that SciPy is loaded only when a fit is needed.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from networks.arrays import Bools, Floats, Matrix
from simulator.audit import losses
from simulator.audit.evidence import Evidence
from simulator.audit.flow_prices import beside_the_kink, break_even_spread
from simulator.audit.loops import loops_of
from simulator.audit.physics import binding_factors

# A smaller residual is the fit's own rounding error.
_RESIDUAL_TOLERANCE = 1e-6
# Coefficients whose sizes add up to no more than this count as 0.
_EFFECT_TOLERANCE = 1e-12


class DayFit:
    """The search for shadow prices that undo what one more MW on each link would gain.

    At the published prices that gain is from `least` to `most`, both [period, link].

    `coupled` is [link], and marks the links in a loop or under a binding monitored line.
    `doubtful` is [period, link], and marks idle lossy links at shifted prices: the shift may turn
    round which break-even point is the higher, and the fit takes their order from the published
    prices.
    """

    def __init__(self, day: Evidence, least: Floats, most: Floats) -> None:
        self._day = day
        self._least = least.ravel()
        self._most = most.ravel()
        lines = _line_shifts(day)
        shifts = sparse.hstack([lines, _cut_off_shifts(day)], format="csr")
        below, above = beside_the_kink(day)
        is_convex = ~(break_even_spread(day, above) < break_even_spread(day, below))
        # `least` rests on the side of the kink with the higher break-even spread, and `most` on
        # the side with the lower.
        dear = _gain_per_price(day, np.where(is_convex, above, below))
        cheap = _gain_per_price(day, np.where(is_convex, below, above))
        self._on_least = dear @ shifts
        self._on_most = cheap @ shifts
        under_a_line = self._moved(dear @ lines) | self._moved(cheap @ lines)
        self.coupled: Bools = loops_of(day.grid).in_loop | under_a_line.any(axis=0)
        self.doubtful: Bools = self._moved(self._on_least - self._on_most) & (below * above < 0)

    def unexplained(self, cells: Bools) -> Floats:
        """Solve the fit over the marked cells, and return their residuals per MWh.

        Both arrays are [period, link]. A cell with two constraints gets the larger residual.
        """
        shared, bounds = self._ramps_and_loops()
        rises = np.flatnonzero(cells.ravel() & np.isfinite(self._least))
        falls = np.flatnonzero(cells.ravel() & np.isfinite(self._most))
        rows = np.append(rises, falls)
        residual = np.zeros(cells.size)
        if not len(rows):
            return residual.reshape(cells.shape)
        on_least = sparse.hstack([-shared, self._on_least], format="csr")[rises]
        on_most = sparse.hstack([-shared, self._on_most], format="csr")[falls]
        matrix = sparse.hstack([sparse.vstack([on_least, -on_most]), -sparse.identity(len(rows))])
        not_negative = np.tile([0.0, np.inf], (matrix.shape[1] - len(bounds), 1))
        fit = linprog(
            c=np.append(np.zeros(on_least.shape[1]), np.ones(len(rows))),
            A_ub=matrix,
            b_ub=np.append(-self._least[rises], self._most[falls]),
            bounds=np.vstack([bounds, not_negative]),
        )
        # Should the fit fail, shadow prices of 0 are the best that is known.
        unfitted = np.append(self._least[rises], -self._most[falls])
        np.maximum.at(residual, rows, fit.x[-len(rows) :] if fit.success else unfitted)
        return np.where(residual > _RESIDUAL_TOLERANCE, residual, 0.0).reshape(cells.shape)

    def _ramps_and_loops(self) -> tuple[Matrix, Floats]:
        """Return the columns of μ and ν, and their lower and upper bounds as [column, 2]."""
        day = self._day
        paths = day.link_paths
        periods, links = day.flows.shape
        cells = day.flows.size
        ramps = sparse.identity(cells) - sparse.eye(cells, k=links)
        reactance = loops_of(day.grid).reactance
        scaled = reactance / np.abs(reactance).max(axis=1, keepdims=True)
        loops = sparse.kron(sparse.identity(periods), sparse.csr_array(scaled.T), format="csr")
        free = np.ones(loops.shape[1], dtype=bool)
        least = np.where(np.append(paths.binds(rising=False), free), -np.inf, 0.0)
        most = np.where(np.append(paths.binds(rising=True), free), np.inf, 0.0)
        return sparse.hstack([ramps, loops]), np.column_stack([least, most])

    def _moved(self, effects: Matrix) -> Bools:
        """Mark the cells, as [period, link], on which any column has an effect."""
        is_moved = abs(effects) @ np.ones(effects.shape[1]) > _EFFECT_TOLERANCE
        return is_moved.reshape(self._day.flows.shape)


def _line_shifts(day: Evidence) -> Matrix:
    """Return the scaled PTDFs of the binding monitored lines, as [period and zone, line]."""
    parts = []
    for period in range(len(day.prices)):
        factors = binding_factors(day, period)
        size = np.abs(factors).max(axis=1)
        parts.append(sparse.csr_array(factors[size > 0].T / size[size > 0]))
    return sparse.block_diag(parts, format="csr")


def _cut_off_shifts(day: Evidence) -> Matrix:
    """Return 1 for a price at its cap and −1 at its floor, as [period and zone, cut-off price]."""
    direction = (day.at_cap.astype(float) - day.at_floor).ravel()
    return sparse.diags(direction, format="csr")[:, np.flatnonzero(direction)]


def _gain_per_price(day: Evidence, flows: Floats) -> Matrix:
    """Return the MW that one more MW of flow brings to a zone, negative where it takes them.

    The matrix is [period and link, period and zone].
    """
    grid = day.grid
    start, end = losses.loss_factors(grid, np.nan_to_num(flows))
    first = np.arange(len(flows))[:, None] * len(grid.zones)
    rows = np.tile(np.arange(flows.size), 2)
    columns = np.append(first + grid.origin, first + grid.destination)
    return sparse.csr_array(
        (np.append(-start, end), (rows, columns)), (flows.size, day.prices.size)
    )
