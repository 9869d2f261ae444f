"""The zones and units of the example `full-year`."""

from random import Random
from typing import NamedTuple

from scripts.example_writing import between


class Plant(NamedTuple):
    """A kind of unit. Costs and efficiencies are spread evenly over their ranges."""

    technology: str
    count_by_zone: tuple[int, ...]
    capacity: float
    variable_cost: tuple[float, float]
    fuel: str = ""
    efficiency: tuple[float, float] = (1, 1)
    emission_factor: float = 0
    ramp_share: float = 0


PEAKS = {"Coast": 3400, "Plains": 5200, "Capital": 8800, "Valley": 4200, "Alps": 950, "Isles": 900}
WINDY_WEST = ("Coast", "Isles", "Capital")
FIRMS = ("Aldra", "Brenn", "Corvo", "Dunmar", "Elvet", "Falk", "Garnet", "Hollin")
PLANTS = (
    Plant("wind", (24, 18, 6, 4, 0, 8), 260, (0, 3)),
    Plant("solar", (3, 10, 10, 18, 3, 0), 250, (0, 1)),
    Plant("hydro", (0, 0, 0, 6, 18, 0), 90, (4, 110)),
    Plant("nuclear", (1, 0, 1, 1, 0, 0), 900, (9, 13), ramp_share=0.15),
    Plant("biomass", (4, 8, 4, 4, 2, 2), 40, (35, 70)),
    Plant("lignite", (0, 10, 0, 0, 0, 0), 330, (2, 5), "lignite", (0.35, 0.43), 0.4, 0.25),
    Plant("coal", (4, 2, 8, 2, 0, 0), 280, (3, 6), "coal", (0.37, 0.46), 0.34, 0.35),
    Plant("gas", (7, 5, 20, 7, 0, 2), 220, (2, 5), "gas", (0.48, 0.61), 0.2),
    Plant("gas turbine", (9, 7, 20, 10, 0, 4), 80, (4, 9), "gas", (0.31, 0.41), 0.2),
    Plant("oil", (4, 4, 10, 5, 1, 4), 50, (6, 14), "oil", (0.3, 0.38), 0.27),
)


def unit_row(rng: Random, plant: Plant, zone: str, number: int) -> dict[str, str]:
    capacity = round(plant.capacity * between(rng, 0.6, 1.4))
    ramp = f"{plant.ramp_share * capacity:.0f}" if plant.ramp_share else ""
    profiles = {"wind": "wind_west" if zone in WINDY_WEST else "wind_east", "solar": "solar"}
    return {
        "id": f"{zone} {plant.technology} {number}",
        "owner": FIRMS[int(between(rng, 0, len(FIRMS)))],
        "zone": zone,
        "capacity": str(capacity),
        "technology": plant.technology,
        "variable_cost": f"{between(rng, *plant.variable_cost):.2f}",
        "fuel": plant.fuel,
        "efficiency": f"{between(rng, *plant.efficiency):.3f}" if plant.fuel else "",
        "emission_factor": f"{plant.emission_factor:g}" if plant.fuel else "",
        "profile": profiles.get(plant.technology, ""),
        "ramp_up": ramp,
        "ramp_down": ramp,
    }


def fleet(rng: Random) -> str:
    rows = [
        unit_row(rng, plant, zone, number + 1)
        for plant in PLANTS
        for zone, count in zip(PEAKS, plant.count_by_zone, strict=True)
        for number in range(count)
    ]
    return "\n".join([",".join(rows[0]), *(",".join(row.values()) for row in rows)]) + "\n"
