"""The network's part of the welfare problem: flows and slacks, and the rows that they enter.

An arc is a column that holds a link's flow, or its flow in one direction. A column's margin is
what one more MW of it earns at given duals, which is minus its reduced cost.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from networks.arrays import Bools, Floats, Ints, Matrix
from simulator.clearing.core.link_graph import LinkGraph
from simulator.solving.degeneracy import undetermined
from simulator.solving.program import MatrixBuilder, as_sparse, compact, dense, jacobian

_PATTERNS_CACHED = 4096
# The short cuts on a graph use lists and dense algebra, which pay up to this many zones.
_GRAPH_ZONES = 200


class _Point(Protocol):
    """The network's values and the rows' duals, as a `Dispatch` holds them."""

    @property
    def network(self) -> Floats:
        """The MW of each network column."""
        ...

    @property
    def duals(self) -> Floats:
        """The shadow price of each row."""
        ...


@dataclass(eq=False)
class NetworkRows:
    """The coefficients of the network's columns x, which add matrix·x + curvature·x² to the rows.

    `matrix` and `curvature` are [row, column]; only quadratic losses give curvature. The first
    `zones` rows are the energy balances, whose duals are the prices. `is_flow` marks the arcs. In
    a `transport` network they obey nothing but their limits. `two_way` is [2, link]: the forward
    and the backward arc of each link that has one of each. `curved` lists the columns with a
    quadratic loss, and `rows` and `columns` give the matrix's size.
    """

    matrix: Matrix
    zones: int
    is_flow: Bools
    transport: bool
    curvature: Matrix | None = None
    two_way: Ints = field(default_factory=lambda: np.zeros((2, 0), dtype=np.intp))

    def __post_init__(self) -> None:
        self.matrix = compact(self.matrix)
        self.rows = int(self.matrix.shape[0])
        self.columns = int(self.matrix.shape[1])
        self.curved: Ints = np.zeros(0, dtype=np.intp)
        if self.curvature is not None:
            self.curvature = compact(self.curvature)
            self.curved = np.flatnonzero(abs(self.curvature).sum(axis=0))
        self._answers: dict[bytes, Bools] = {}

    def with_rows(self, matrix: Matrix) -> "NetworkRows":
        """Return the network with a matrix that has the same columns and further linear rows."""
        curvature = None
        if self.curvature is not None:
            taller = MatrixBuilder.extending(self.curvature)
            taller.add_rows(matrix.shape[0] - self.rows)
            curvature = taller.build_compact()
        return replace(self, matrix=matrix, curvature=curvature, transport=False)

    @cached_property
    def loss_coefficients(self) -> tuple[Floats, Floats]:
        """The coefficients a and b, each [column], of the transmission loss a × x + b × x².

        The loss is what a column takes from all zones together.
        """
        curvature = 0 * self.matrix if self.curvature is None else self.curvature
        return -self.matrix[: self.zones].sum(axis=0), -curvature[: self.zones].sum(axis=0)

    @cached_property
    def quadratic_loss(self) -> Floats:
        """The quadratic loss coefficient of each curved column, per MW."""
        return self.loss_coefficients[1][self.curved]

    @cached_property
    def graph(self) -> LinkGraph | None:
        """The network as a graph, if it is a small transport grid with one arc for each link."""
        is_plain = self.transport and not self.two_way.size and self.rows == self.zones
        return LinkGraph(dense(self.matrix)) if is_plain and self.zones <= _GRAPH_ZONES else None

    @cached_property
    def margin_equations(self) -> Matrix:
        """The dual constraints, a row for each network column: duals·column − margin = 0.

        Their variables are the duals, and then the margins.
        """
        equations = MatrixBuilder.extending(self.matrix.T)
        equations.put(np.arange(self.columns), equations.add_columns(self.columns), -1.0)
        return equations.build_compact()

    def tangent_at(self, values: Floats) -> "NetworkRows":
        """Return the linear network that has the same marginal losses at these values."""
        if self.curvature is None:
            return self
        tangent = jacobian(self.matrix, self.curvature, values)
        return NetworkRows(
            matrix=tangent,
            zones=self.zones,
            is_flow=self.is_flow,
            transport=False,
            two_way=self.two_way,
        )

    def margins(self, point: _Point) -> Floats:
        """Return what one more MW of each column earns at the point's values and duals."""
        linear = point.duals @ self.matrix
        if self.curvature is None:
            return linear
        return linear - self.second_derivatives(point.duals) * point.network

    def second_derivatives(self, duals: Floats) -> Floats:
        """Return how fast each column's margin falls as it grows: −2 × duals·curvature.

        It is negative where losses earn money, which makes the column's cost concave.
        """
        return np.zeros(self.columns) if self.curvature is None else -2 * (duals @ self.curvature)

    def with_steps(self, node: Ints) -> Matrix:
        """Return the whole matrix: a column per step, with a 1 at its node, then the network's."""
        return self._beside_steps(self.matrix, node, 1.0)

    def curvature_with_steps(self, node: Ints) -> Matrix | None:
        """Return the curvature in the columns of `with_steps`, or None if there is none."""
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
        """Mark which movable columns can change, if only the open nodes may inject more or less.

        `open_nodes` is [row] and `movable` is [column]. The answer is [movable column].
        """
        key = b"flows" + open_nodes.tobytes() + movable.tobytes()
        if key not in self._answers:
            self._cache(key, undetermined(self.matrix[~open_nodes][:, movable]))
        return self._answers[key]

    def open_prices(self, open_nodes: Bools, binding: Bools) -> Bools:
        """Mark which open nodes' duals can change, if the binding columns keep a margin of 0.

        `open_nodes` and the answer are [row], and `binding` is [column].
        """
        key = b"prices" + open_nodes.tobytes() + binding.tobytes()
        if key not in self._answers:
            answer = np.zeros(self.rows, dtype=bool)
            answer[open_nodes] = undetermined(self.matrix[open_nodes][:, binding].T)
            self._cache(key, answer)
        return self._answers[key]

    def _cache(self, key: bytes, answer: Bools) -> None:
        # A year meets the same few patterns of congestion again and again.
        if len(self._answers) >= _PATTERNS_CACHED:
            self._answers.clear()
        self._answers[key] = answer
