"""Least squares at sizes that strain the solver."""

import numpy as np
import pytest

from simulator.solving.program import Program
from simulator.solving.quadratic import solve_quadratic


@pytest.mark.parametrize("unit", [1, 1e4, 1e6, 1e8])
def test_buyers_on_a_ring_get_equal_shares_at_any_size(unit):
    """They want 5, 6 and 0.01, and 10 are on offer."""
    ring = [[-1, 0, 0, -1, -1], [1, -1, 0, 0, 0], [0, 1, -1, 0, 0], [0, 0, 1, 1, 1]]
    matrix = np.hstack([np.eye(4)[:, 1:], ring])
    wanted, room, rhs = np.array([5, 6, 0.01]), np.full(5, 82.0), np.array([-3, -3, -4, 0.0])
    lower, upper = np.append(-wanted, -room), np.append(0 * wanted, room)
    slope = np.append(6 / wanted, 0 * room)
    program = Program(matrix, rhs * unit, np.zeros(8), slope, lower * unit, upper * unit)
    assert solve_quadratic(program).values[:3] == pytest.approx(-wanted * unit * 10 / 11.01)
