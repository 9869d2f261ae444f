"""The short cuts of the tie rules give what the general solvers give."""

import numpy as np
import pytest

from simulator.solving import lexicographic
from simulator.solving.least_squares import least_squares
from simulator.solving.lexicographic import Objective, minimise_in_turn
from simulator.solving.program import Program

# Sellers in A and B, and the flow from A to B, where 90 MW are bought.
TWO_ZONES, BOUGHT = np.array([[1.0, 0.0, -1.0], [0.0, 1.0, 1.0]]), np.array([0.0, 90.0])
SELLERS = np.array([1.0, 2.0, 0.0])


def test_a_flow_without_weight_carries_what_the_shares_ask_for():
    shares = least_squares(TWO_ZONES, BOUGHT, SELLERS, np.zeros(3), np.full(3, 100.0))
    assert shares == pytest.approx([60, 30, 60])


def test_a_full_link_is_left_to_the_general_solver():
    lower, upper = np.zeros(3), np.array([100.0, 100.0, 40.0])
    assert least_squares(TWO_ZONES, BOUGHT, SELLERS, lower, upper) is None
    program = Program(TWO_ZONES, BOUGHT, lower, lower, lower, upper)
    shares = minimise_in_turn(program, np.array([0.0, 90.0, 0.0]), [Objective(SELLERS, True)])
    assert shares == pytest.approx([40, 50, 40])


def test_a_step_that_leaves_every_column_at_a_bound_is_searched_along():
    lower, upper = np.array([0.0, 8.0]), np.array([1.0, 20.0])
    found = least_squares(np.ones((1, 2)), np.array([12.0]), np.ones(2), lower, upper)
    assert found == pytest.approx([1, 11])


def random_ties(seed):
    """A feasible point of a ring of zones with some steps, and three rules that leave no tie."""
    draw = np.random.default_rng(seed)
    zones = np.eye(draw.choice([1, 1, 2, 3, 5, 60]))
    steps = zones[:, draw.integers(len(zones), size=draw.integers(2, 8))]
    flows = (zones - np.roll(zones, 1, axis=0))[:, : len(zones) * (len(zones) > 1)]
    matrix = np.hstack([steps * draw.choice([1.0, -1.0, 0.9], steps.shape[1]), flows])
    count = matrix.shape[1]
    is_step = np.arange(count) < steps.shape[1]
    lower = draw.choice([0.0, -30.0, -500.0], count)
    upper = lower + draw.choice([10.0, 60.0, 1000.0], count)
    start = lower + (upper - lower) * draw.choice([0.0, 0.3, 1.0], count)
    rules = [
        Objective(draw.integers(-1, 2, count) * is_step * float(draw.integers(2))),
        Objective(is_step * draw.choice([1.0, 3.0, 200.0], count), squared=True),
        Objective(1.0 * ~is_step, squared=True),
    ]
    return Program(matrix, matrix @ start, 0 * start, 0 * start, lower, upper), start, rules


def test_short_cuts_change_no_result(monkeypatch):
    cases = [random_ties(seed) for seed in range(60)]
    with_short_cuts = [minimise_in_turn(*case) for case in cases]
    monkeypatch.setattr(lexicographic, "_by_short_cut", lambda *_: None)
    for case, values in zip(cases, with_short_cuts, strict=True):
        assert values == pytest.approx(minimise_in_turn(*case), abs=1e-7)
