"""Writes the orders of the bundled book `italy`: `python scripts/make_book_examples.py`."""

import math
from collections.abc import Iterator
from pathlib import Path
from random import Random
from typing import NamedTuple

from scripts.example_writing import EXAMPLES, between, write

# A spring day's load as a share of its peak. Period 1 begins at midnight.
LOAD = (
    *(0.64, 0.61, 0.59, 0.59, 0.61, 0.66, 0.76, 0.87, 0.93, 0.94, 0.93, 0.91),
    *(0.87, 0.86, 0.87, 0.88, 0.90, 0.93, 0.97, 1.00, 0.97, 0.89, 0.79, 0.70),
)
# Bids that respond to price: a share of the zone's load, and about what it is worth.
RESPONSIVE = ((0.03, 220), (0.03, 150), (0.02, 95), (0.03, 45), (0.03, 15))


class Zone(NamedTuple):
    """Peak load and the capacity of each technology, in MW."""

    name: str
    load: int
    solar: int
    wind: int
    hydro: int
    gas: int
    peaker: int


class Order(NamedTuple):
    """A row of orders.csv. None is an empty cell."""

    id: str
    zone: str
    side: str
    price: float | None
    quantity: int
    priority: int | None = None
    min_quantity: int | None = None


ZONES = (
    Zone("NORD", 20_000, 3_500, 0, 7_000, 12_000, 3_000),
    Zone("CNOR", 3_500, 1_000, 200, 900, 1_500, 600),
    Zone("CSUD", 7_000, 3_000, 1_200, 900, 4_000, 1_200),
    Zone("SUD", 2_600, 5_500, 3_600, 0, 3_000, 500),
    Zone("CALA", 800, 1_200, 1_000, 400, 2_400, 0),
    Zone("SICI", 2_300, 3_000, 1_500, 0, 1_200, 900),
    Zone("SARD", 1_100, 2_200, 900, 200, 900, 300),
)
# Each technology's number of plants in a zone, and the range of their prices.
PLANTS = {"hydro": (4, 35, 110), "gas": (8, 72, 128), "peaker": (3, 140, 260)}
# These run at 80% of their size or more, or not at all.
INFLEXIBLE = ("NORD-gas6", "CSUD-gas1", "SARD-gas1")


def plants(rng: Random, zone: Zone) -> Iterator[Order]:
    """Offers that are the same in every period."""
    for technology, (count, low, high) in PLANTS.items():
        for number in range(count if getattr(zone, technology) else 0):
            price = round(low + (high - low) * (number + rng.random()) / count, 1)
            size = round(getattr(zone, technology) / count * between(rng, 0.8, 1.2))
            name = f"{zone.name}-{technology}{number + 1}"
            least = round(0.8 * size) if name in INFLEXIBLE else None
            yield Order(name, zone.name, "sell", price, size, min_quantity=least)


def renewables(rng: Random, zone: Zone, period: int) -> Iterator[Order]:
    """Both ask 0, and solar goes first."""
    sun = 0.85 * max(math.cos(math.pi * (period - 13) / 13), 0.0) ** 1.5
    wind = 0.4 + 0.1 * math.cos(math.pi * (period - 17) / 12)
    for priority, (technology, share) in enumerate((("solar", sun), ("wind", wind)), start=1):
        if size := round(getattr(zone, technology) * share * between(rng, 0.96, 1.04)):
            yield Order(f"{zone.name}-{technology}", zone.name, "sell", 0, size, priority)


def purchases(rng: Random, zone: Zone, period: int) -> Iterator[Order]:
    load = zone.load * LOAD[period - 1] * between(rng, 0.99, 1.01)
    yield Order(f"{zone.name}-load", zone.name, "buy", None, round(0.92 * load))
    for number, (share, worth) in enumerate(RESPONSIVE, start=1):
        price = round(worth * between(rng, 0.9, 1.1), 1)
        yield Order(f"{zone.name}-bid{number}", zone.name, "buy", price, round(share * load))


def italy_orders() -> str:
    rng = Random(7)
    standing = {zone: list(plants(rng, zone)) for zone in ZONES}
    lines = [",".join(["period", *Order._fields])]
    for period in range(1, len(LOAD) + 1):
        for zone in ZONES:
            orders = [
                *renewables(rng, zone, period),
                *standing[zone],
                *purchases(rng, zone, period),
            ]
            cells = (("" if cell is None else str(cell) for cell in order) for order in orders)
            lines += [",".join([str(period), *row]) for row in cells]
    return "\n".join(lines) + "\n"


def generated_files() -> Iterator[tuple[Path, str]]:
    yield EXAMPLES / "italy" / "orders.csv", italy_orders()


if __name__ == "__main__":
    write(generated_files())
