"""The survivable design: the time for an hour of a large grid, and the gaps of its methods."""

import time
from dataclasses import replace

import numpy as np
from measuring import print_machine
from survivable_grids import generate

from networks import Limits
from simulator.clearing.survivable.auction import SurvivableAuction
from simulator.clearing.survivable.rounding import round_plainly
from simulator.clearing.survivable.search import Search
from simulator.errors import InfeasibleError
from simulator.markets.rules import Rules

EXACT = Rules("survivable", reserve_margin=0.1)
PAPER = {
    "Relaxation": "not given",
    "Relaxation with cuts": "0.10, at most 0.37",
    "Relaxation, rounded up": "0.58, at most 1",
    "Cuts, rounded up": "0.56",
    "Cuts and heuristic": "0 but for one case of 0.02",
}


def timed(rules, book, limits, grid):
    started = time.process_time()
    awards = SurvivableAuction(grid, rules).secure(book, limits)
    return awards, time.process_time() - started


def print_times() -> None:
    print("| Seed | Cost of congestion, % | Exact, s | Cutting plane, s | Its excess cost, % |")
    for seed in range(12):
        book, limits, grid = generate(seed, buses=70, lines=120, suppliers=70)
        exact, seconds = timed(EXACT, book, limits, grid)
        rounded, quick = timed(replace(EXACT, method="cutting-plane"), book, limits, grid)
        free, _ = timed(
            EXACT, book, Limits(limits.capacity * np.inf, limits.capacity * np.inf), grid
        )
        congestion, excess = (
            100 * (exact.cost / free.cost - 1),
            100 * (rounded.cost / exact.cost - 1),
        )
        print(f"| {seed} | {congestion:.1f} | {seconds:.2f} | {quick:.2f} | {excess:.4f} |")
    small = [timed(EXACT, *generate(seed, 4, 5, 10))[1] for seed in range(30)]
    median, most = 1000 * np.median(small), 1000 * max(small)
    print(f"4 buses, 10 suppliers: median {median:.0f} ms, at most {most:.0f} ms")


def gaps(seed: int) -> list[float]:
    """Percent from the optimum, in the order of `PAPER`; NaN where rounding up is infeasible."""
    book, limits, grid = generate(seed, buses=10, lines=16, suppliers=12, load=15.0)
    # The paper's linear program has neither minimum loads nor limits on headroom.
    nothing = np.zeros(len(book.suppliers.ids))
    book = replace(
        book, suppliers=replace(book.suppliers, min_load=nothing, headroom=nothing + np.inf)
    )
    rules = replace(EXACT, shielded_share=0.87 if seed % 2 else 0.0)
    auction = SurvivableAuction(grid, rules)
    optimum, search = auction.secure(book, limits).cost, Search(auction.formulate(book, limits))
    bounds = [search.relax(), search.tighten()]
    rounded = [round_plainly(search, bound.values) for bound in bounds]
    heuristic, _ = timed(replace(rules, method="cutting-plane"), book, limits, grid)
    return [
        100 * abs(each.cost / optimum - 1) if each else np.nan
        for each in (*bounds, *rounded, heuristic)
    ]


def print_gaps() -> None:
    table = []
    for seed in range(60):
        try:
            table.append(gaps(seed))
        except InfeasibleError:
            print(f"seed {seed} is infeasible")
    print(
        f"| {len(table)} books | Mean gap, % | Largest, % | Optimal | Infeasible | The paper, % |"
    )
    for (name, paper), gap in zip(PAPER.items(), np.array(table).T, strict=True):
        figures = f"{np.nanmean(gap):.3f} | {np.nanmax(gap):.3f} | {(gap < 1e-6).sum()}"
        print(f"| {name} | {figures} | {np.isnan(gap).sum()} | {paper} |")


if __name__ == "__main__":
    print_machine()
    print_times()
    print_gaps()
