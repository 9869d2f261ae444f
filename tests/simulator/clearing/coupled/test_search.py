"""The search for blocks against brute force, and its bounds against the truth."""

from itertools import cycle, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import experiments
from simulator.clearing.coupled import directions, search, trials, windows
from simulator.clearing.coupled.day_problem import DayProblem
from simulator.clearing.coupled.losing_parents import tightened_bound
from simulator.clearing.coupled.relaxation import relax
from simulator.markets.rules import Rules, Solver
from simulator.solving.quadratic import solve_quadratic
from tests.support.coupled_books import SmallBook, small_book, stepped_book
from tests.support.coupled_brute_force import Day, best_welfare


@pytest.mark.parametrize("first_seed", range(0, 300, 50))
def test_exact_matches_brute_force_and_bid_cuts_bracket_it(first_seed):
    binding = 0
    for seed in range(first_seed, first_seed + 50):
        book = small_book(seed)
        best, ignoring_losses = best_welfare(Day(*book[:4]), book.blocks)
        binding += ignoring_losses > best + 1e-6
        exact, heuristic = book.clear("exact"), book.clear("bid-cut")
        assert (exact.welfare, exact.gap) == pytest.approx((best, 0), abs=1e-4), seed
        assert heuristic.welfare - 1e-4 <= best <= heuristic.welfare + heuristic.gap + 1e-4, seed
    assert binding >= 10


@given(st.integers(0, 100_000))
def test_books_with_flat_runs_and_tiny_steps_end_at_the_optimum(seed):
    book = stepped_book(seed)
    best, _ = best_welfare(Day(*book[:4]), book.blocks)
    assert book.clear("exact").welfare == pytest.approx(best, abs=1e-3)


def test_windows_end_even_if_the_guesses_alternate():
    # Any price from 10 to 90 is valid, and the solver names each end in turn.
    prices = np.concatenate([np.linspace(0, 10, 20), np.linspace(90, 100, 20)])
    orders = [("A", 1, 1, price, 1) for price in prices] + [("A", 1, -1, 3000, 20)]
    book = SmallBook("A", [1], orders, [], stepped_book(0).blocks[:1])
    problem = DayProblem(book.day(), book.grid(), Rules("coupled")).problem
    guesses = cycle([95.0, 5.0])
    solves = []

    def solver(reduced, _):
        solves.append(reduced)
        assert len(solves) <= len(orders)
        return solve_quadratic(reduced.program)._replace(duals=np.array([next(guesses)]))

    dispatch = windows.Windows(problem.steps).solve(problem, solver, np.array([5.0]))
    assert dispatch.steps.tolist() == pytest.approx([1] * 20 + [0] * 20 + [-20])


def best_of_all_trials(day):
    tried, blocks = trials.Trials(day, directions.DayDispatcher(day, Solver())), day.blocks
    for taken in map(np.array, product([False, True], repeat=len(blocks))):
        has_orphans = (blocks.with_descendants(~taken) & taken).any()
        if not has_orphans and taken[blocks.group >= 0].sum() <= 1:
            tried.attempt(taken)
    return tried.best.welfare


@pytest.mark.parametrize("seed", range(16))
def test_exact_matches_enumeration_with_slopes_losses_and_negative_prices(seed):
    book, link = small_book(seed, shift=-40 * (seed % 2)), {"loss_rate": 0.05}
    day = DayProblem(book.day(rise=8), book.grid(**link), Rules("coupled"))
    assert book.clear("exact", 8, link).welfare == pytest.approx(best_of_all_trials(day), abs=1e-3)


def test_the_bound_on_losing_parents_is_valid_and_of_use():
    tightened = 0
    for seed in range(60):
        book = small_book(seed, most_blocks=3)
        parent, child, *_ = book.blocks
        parent.update(side=1, price=[45, 62, 90][seed % 3], quantity={1: 5})
        child.update(side=1, price=5, parent=parent["id"])
        day = DayProblem(book.day(rise=8), book.grid(), Rules("coupled"))
        everything = np.ones(len(day.blocks), bool)
        duals = relax(day, windows.Windows(day.problem.steps), everything, None).duals
        best, plain = best_of_all_trials(day), search.welfare_bound(day, duals).welfare
        # Any welfare below the best will do for the one in hand, and tells the bound nothing.
        bound = tightened_bound(day, duals, best - 50, enough=1e-3).welfare
        assert bound >= best - 1e-4, seed
        tightened += bound < plain - 1
    assert tightened >= 5


def test_windows_find_what_the_whole_curves_give(monkeypatch):
    book = small_book(3)
    random = np.random.default_rng(0)
    many = [
        (zone, period, side, round(random.uniform(0, 90), 1), round(random.uniform(1, 9), 1))
        for zone, period, side, _ in product(book.zones, book.periods, (1, -1), range(40))
    ]
    book, outcomes = book._replace(orders=many), []
    for threshold in (0, np.inf):
        monkeypatch.setattr(directions, "_MANY_SLOPES", threshold)
        outcomes.append(book.clear("exact", rise=2))
    assert outcomes[0].welfare == pytest.approx(outcomes[1].welfare, abs=1e-6)
    for one, other in zip(outcomes[0].periods, outcomes[1].periods, strict=True):
        assert one.prices == pytest.approx(other.prices, abs=1e-7)
        assert one.accepted == pytest.approx(other.accepted, abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_another_solver_finds_the_same_welfare(other_solver, seed):
    book = small_book(seed)
    other = book.clear("exact", solver=Solver(other_solver))
    assert other.welfare == pytest.approx(book.clear("exact").welfare)


def test_the_default_method_never_looks_at_the_clock(monkeypatch):
    monkeypatch.setattr(search, "time", None)
    book = small_book(1)
    best, _ = best_welfare(Day(*book[:4]), book.blocks)
    assert book.clear("bid-cut").welfare == pytest.approx(best)


@pytest.mark.parametrize("day", ["day-1", "day-2"])
def test_a_book_of_european_size(reference_data, day):
    result = experiments.clear(reference_data / "european-size" / day)
    assert result.blocks.query("status == 'accepted'").surplus.min() >= 0
    assert result.summary["relative_gap"] < 4e-6
    assert result.summary["paradoxically_rejected"] <= 8


def test_at_its_time_limit_exact_gives_a_valid_result_that_is_not_proved(reference_data):
    book = reference_data / "european-size" / "day-2"
    result = experiments.clear(book, method="exact", overrides={"time_limit": 0.001})
    assert (result.summary["status"], result.summary["gap"] > 0) == ("feasible", True)
    assert result.blocks.query("status == 'accepted'").surplus.min() >= 0
