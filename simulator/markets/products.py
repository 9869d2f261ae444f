"""What a market trades: reserve capacity, energy, or changes to a schedule that stands."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Product:
    """A product's name in scenarios, and the properties by which code tells products apart.

    - `trades_energy`: its trades are MWh that flow, and not reserve capacity.
    - `adjusts`: the TSO uses it to change a schedule that an energy market has set.
    - `is_real_time`: it clears at delivery, when outages and the weather are known.
    """

    name: str
    trades_energy: bool = True
    adjusts: bool = False
    is_real_time: bool = False

    @property
    def sets_schedule(self) -> bool:
        """Whether it is an energy auction, such as the day-ahead or the intraday market."""
        return self.trades_energy and not self.adjusts

    @property
    def is_redispatch(self) -> bool:
        """Whether it changes the schedule before delivery, to relieve congestion."""
        return self.adjusts and not self.is_real_time

    @property
    def turn(self) -> int:
        """Its rank among gates that close in the same minute, which is its place in `PRODUCTS`."""
        return list(PRODUCTS).index(self.name)


RESERVE = Product("reserve", trades_energy=False)
ENERGY = Product("energy")
REDISPATCH = Product("redispatch", adjusts=True)
BALANCING = Product("balancing", adjusts=True, is_real_time=True)
PRODUCTS = {product.name: product for product in (RESERVE, ENERGY, REDISPATCH, BALANCING)}
