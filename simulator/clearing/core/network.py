"""The part of an auction that is not orders: flows and slacks, and the rows that tie them."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from networks.arrays import Bools, Floats, Ints, Matrix
from simulator.solving.degeneracy import undetermined
from simulator.solving.program import MatrixBuilder, as_sparse, compact, jacobian

_PATTERNS_REMEMBERED = 4096


class _Point(Protocol):
    @property
    def network(self) -> Floats: ...

    @property
    def duals(self) -> Floats: ...


@dataclass(eq=False)
class NetworkRows:
    """Columns x add matrix·x + curvature·x² to the rows. The first `zones` rows set the prices.

    `is_flow` marks the flows. In a `transport` network they obey nothing but their limits.
    `two_way` pairs the forward and backward arcs of links that have one of each.
    """

    matrix: Matrix
    zones: int
    is_flow: Bools
    transport: bool
    curvature: Matrix | None = None
    two_way: Ints = field(default_factory=lambda: np.zeros((2, 0), dtype=np.intp))

    def __post_init__(self) -> None:
        self.matrix = compact(self.matrix)
        self.rows, self.columns = map(int, self.matrix.shape)
        self.curved: Ints = np.zeros(0, dtype=np.intp)
        if self.curvature is not None:
            self.curvature = compact(self.curvature)
            self.curved = np.flatnonzero(abs(self.curvature).sum(axis=0))
        self._answers: dict[bytes, Bools] = {}

    def with_rows(self, matrix: Matrix) -> "NetworkRows":
        """The same columns in a matrix with further linear rows."""
        curvature = None
        if self.curvature is not None:
            taller = MatrixBuilder.extending(self.curvature)
            taller.add_rows(matrix.shape[0] - self.rows)
            curvature = taller.build_compact()
        return replace(self, matrix=matrix, curvature=curvature, transport=False)

    @cached_property
    def loss_coefficients(self) -> tuple[Floats, Floats]:
        """Each column's loss as rate·x + bend·x²: what it takes from all zones together."""
        curvature = 0 * self.matrix if self.curvature is None else self.curvature
        return -self.matrix[: self.zones].sum(axis=0), -curvature[: self.zones].sum(axis=0)

    @cached_property
    def bend(self) -> Floats:
        """The quadratic loss coefficient of each curved column."""
        return self.loss_coefficients[1][self.curved]

    @cached_property
    def margin_equations(self) -> Matrix:
        """A row per column, over the duals and then the margins: duals·column − margin = 0."""
        equations = MatrixBuilder.extending(self.matrix.T)
        equations.put(np.arange(self.columns), equations.add_columns(self.columns), -1.0)
        return equations.build_compact()

    def tangent_at(self, values: Floats) -> "NetworkRows":
        """The linear network that has the same marginal losses at these values."""
        if self.curvature is None:
            return self
        tangent = jacobian(self.matrix, self.curvature, values)
        return NetworkRows(tangent, self.zones, self.is_flow, False, None, self.two_way)

    def margins(self, point: _Point) -> Floats:
        """What one more unit of each column earns at the point's duals."""
        linear = point.duals @ self.matrix
        return (
            linear if self.curvature is None else linear - self.bends(point.duals) * point.network
        )

    def bends(self, duals: Floats) -> Floats:
        """How fast each column's margin falls as it grows; negative where losses earn money."""
        return np.zeros(self.columns) if self.curvature is None else -2 * (duals @ self.curvature)

    def with_steps(self, node: Ints) -> Matrix:
        """The whole matrix: a column per step, then the network's."""
        return self._beside_steps(self.matrix, node, 1.0)

    def curvature_with_steps(self, node: Ints) -> Matrix | None:
        return None if self.curvature is None else self._beside_steps(self.curvature, node, 0.0)

    def _beside_steps(self, matrix: Matrix, node: Ints, entry: float) -> Matrix:
        if isinstance(matrix, np.ndarray):
            whole = np.zeros((self.rows, len(node) + self.columns))
            whole[node, np.arange(len(node))] = entry
            whole[:, len(node) :] = matrix
            return whole
        values = np.append(np.full(len(node), entry), matrix.data)
        starts = np.append(np.arange(len(node)), len(node) + matrix.indptr)
        shape = (self.rows, len(node) + self.columns)
        joined = as_sparse((values, np.append(node, matrix.indices), starts), shape)
        joined.eliminate_zeros()
        return joined

    def open_flows(self, open_nodes: Bools, movable: Bools) -> Bools:
        """Which movable columns can change, if only the open nodes may inject more or less."""
        key = b"flows" + open_nodes.tobytes() + movable.tobytes()
        if key not in self._answers:
            self._remember(key, undetermined(self.matrix[~open_nodes][:, movable]))
        return self._answers[key]

    def open_prices(self, open_nodes: Bools, binding: Bools) -> Bools:
        """Which open nodes' duals can change, if the binding columns must stay at zero profit."""
        key = b"prices" + open_nodes.tobytes() + binding.tobytes()
        if key not in self._answers:
            answer = np.zeros(self.rows, dtype=bool)
            answer[open_nodes] = undetermined(self.matrix[open_nodes][:, binding].T)
            self._remember(key, answer)
        return self._answers[key]

    def _remember(self, key: bytes, answer: Bools) -> None:
        # A year meets the same few patterns of congestion again and again.
        if len(self._answers) >= _PATTERNS_REMEMBERED:
            self._answers.clear()
        self._answers[key] = answer
