"""Compares the balanced design's methods on generated books of 2 to 99 zones."""

import argparse
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from measuring import print_machine

from networks import Grid, Limits, Link
from simulator.clearing.balanced.auction import METHODS, BalancedAuction, SearchRecord
from simulator.markets.book import BUY, SELL, OrderBook
from simulator.markets.rules import Acceptance, Rules

# The paper's range of prices. Under a cap of 3,000 one small exporter could absorb any rent.
FLOOR, CAP = 1.0, 30.0


class Family(NamedTuple):
    """The range of the links' capacities, and the width of the band that holds a zone's prices."""

    name: str
    capacity: tuple[int, int] = (1, 8)
    band: int = 30
    acceptance: Acceptance = "modified"


# In the first two, the zonal dispatch mostly has balanced prices, and no method has work to do.
FAMILIES = (
    Family("ample", capacity=(10_000, 10_000)),
    Family("tight"),
    Family("regional", band=6),
    Family("strict", acceptance="strict"),
)


class Instance(NamedTuple):
    name: str
    acceptance: Acceptance
    grid: Grid
    book: OrderBook
    limits: Limits


def generate(family: Family, zones: int, bidders: int, seed: int) -> Instance:
    """A random tree. Buyers and sellers are dealt to the zones in turn."""
    random = np.random.default_rng([seed, zones])
    names = [f"Z{zone:02}" for zone in range(zones)]
    links = [Link(f"L{n}", names[random.integers(n)], names[n]) for n in range(1, zones)]
    zone = np.arange(bidders) // 2 % zones
    lowest = FLOOR + random.integers(0, 30 - family.band, zones, endpoint=True)
    book = OrderBook(
        zone,
        np.resize([BUY, SELL], bidders),
        lowest[zone] + random.integers(family.band, size=bidders),
        random.integers(1, 20, bidders, endpoint=True).astype(float),
    )
    limit = random.integers(*family.capacity, len(links), endpoint=True).astype(float)
    name = f"{family.name}, {zones}" + ("" if bidders == 6 * zones else f" ({bidders} bidders)")
    return Instance(name, family.acceptance, Grid(names, links), book, Limits(limit, limit))


def instances(sizes: list[int], seed: int) -> Iterator[Instance]:
    for family in FAMILIES:
        for zones in sizes:
            yield generate(family, zones, 6 * zones, seed)
        yield generate(family, 19, 72, seed)


def measure(instance: Instance, rules: Rules) -> str:
    started = time.process_time()
    outcome = BalancedAuction(instance.grid, rules).clear(instance.book, instance.limits)
    seconds, record = time.process_time() - started, outcome.details
    assert isinstance(record, SearchRecord)
    return f"{outcome.welfare:,.1f} / {outcome.gap:,.1f} / {record.evaluations:,} / {seconds:.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--zones", type=int, nargs="+", default=[2, 7, 12, 22, 50, 99])
    parser.add_argument("--cap", type=float, default=CAP)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    import scipy.optimize  # noqa: F401  (so that no method is charged for the import)

    print_machine()
    print("Each cell: surplus / gap / evaluations / CPU seconds\n")
    print("| Books, zones |", " | ".join(f"`{method}`" for method in METHODS), "|")
    print("|---" * (1 + len(METHODS)) + "|")
    for instance in instances(options.zones, options.seed):
        cells = (
            measure(
                instance, Rules("balanced", m, FLOOR, options.cap, acceptance=instance.acceptance)
            )
            for m in METHODS
        )
        print(f"| {instance.name} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
