"""The class that every bidding strategy extends, and the offers that its methods return."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from agents.strategies.storage_bids import storage_bids
from agents.strategies.views import EnergyView, Feedback, ReserveView, StorageView, TransferView
from networks.arrays import Floats
from simulator.information.notice import Notice

# The concession of a store in redispatch and balancing, as a share of its break-even price.
_ADJUSTING = 0.01


@dataclass(frozen=True)
class Offers:
    """One step of each asset's offer curve: a price and a quantity.

    Each field is a number or an array that broadcasts to `view.available`, [period, asset].

    - `price`: per MWh, or for reserve per MW and hour. For a link it is the price spread asked.
    - `quantity`: the MW of this step alone. An asset's steps may not add up to more than is
      available.
    - `price_end`: if given, the price rises in a straight line from `price` at the step's first MW
      to this at its last. Only units' offers can slope.

    For a curve of several steps, return a list of these. Here two units offer three quarters of
    their capacity at cost in one period, and the rest at 300 per MWh:

    >>> cost = np.array([[20.0, 50.0]])
    >>> available = np.array([[100.0, 40.0]])
    >>> curve = [Offers(cost, 0.75 * available), Offers(300.0, 0.25 * available)]
    >>> for step in curve:
    ...     print(step.quantity, "MW at", np.broadcast_to(step.price, available.shape))
    [[75. 30.]] MW at [[20. 50.]]
    [[25. 10.]] MW at [[300. 300.]]
    """

    price: ArrayLike
    quantity: ArrayLike
    price_end: ArrayLike | None = None


@dataclass(frozen=True)
class Block:
    """A block order for each unit: output that is sold in all its periods or in none.

    `quantity` is in MW, as [period, unit]. `price` is per MWh, and must be the same in all of a
    unit's periods. Only a market that `takes_blocks` accepts these, in a list beside any `Offers`.
    """

    price: ArrayLike
    quantity: ArrayLike


@dataclass(frozen=True)
class FixedCosts:
    """The two fixed parts of three-part offers. Neither may be negative.

    - `start_cost`: per start. It is a number, an array by unit, or one like
      `view.units.start_costs`, in which a colder start may not ask less.
    - `no_load_cost`: per hour of running. It broadcasts to `view.available`.
    """

    start_cost: ArrayLike
    no_load_cost: ArrayLike = 0.0


class Strategy:
    """How an owner bids. Left as it is, it offers all that is available at cost.

    Override the methods for the products in which the owner should bid otherwise. Each is called
    once per gate with a view of the owner's assets and of public information, and returns `Offers`
    or a list of them. The arguments of `__init__` are the parameters that a scenario can set.

    If every firm asks 5 per MWh above its marginal cost, the marginal price rises by as much:

    >>> import experiments
    >>> class Premium(Strategy):
    ...     def offer_energy(self, view):
    ...         return Offers(view.marginal_cost + 5.0, view.available)
    >>> def first_price(strategy):
    ...     result = experiments.run("tiny", overrides={"strategies.default": strategy})
    ...     return float(result.prices.price[0])
    >>> first_price("marginal_cost"), first_price(Premium)
    (10.0, 15.0)
    """

    # How stores are planned; `Arbitrage` says what these mean.
    look_ahead: int = 24
    price_impact: float = 1.0
    tolerance: float = 0.1

    def offer_energy(self, view: EnergyView) -> Offers | Sequence[Offers | Block]:
        """Offer the whole output (MW) that each unit wants to sell, whatever it sold before."""
        return offer_steps(view)

    def offer_commitment(self, view: EnergyView) -> FixedCosts:
        """Offer the start-up and no-load costs, which only the central design asks for."""
        return FixedCosts(view.units.start_costs, view.no_load_cost)

    def offer_changes(self, view: EnergyView) -> Offers | list[Offers]:
        """Offer each unit's whole curve again, for redispatch and balancing.

        Below `view.position` the price is what the unit pays to be turned down (its dec), and above
        it what the unit asks to be turned up (its inc).
        """
        return offer_steps(view)

    def offer_reserve(self, view: ReserveView) -> Offers | list[Offers]:
        """Offer the further reserve (MW) that each unit would hold, priced per MW and hour."""
        return offer_steps(view)

    def offer_storage(self, view: StorageView) -> Offers | list[Offers]:
        """Offer what each store would sell, and bid for what it would buy.

        The curves state the whole position, whatever was traded before. By default they follow the
        public plan, as `Arbitrage` describes. The operator cuts them to what the state of charge
        allows.
        """
        return list(map(Offers, *storage_bids(view, view.plan(self.look_ahead), self.tolerance)))

    def offer_storage_changes(self, view: StorageView) -> Offers | list[Offers]:
        """Offer the stores' whole curves for redispatch and balancing, at their water values."""
        return list(map(Offers, *storage_bids(view, view.plan(self.look_ahead), _ADJUSTING)))

    def offer_transfer(self, view: TransferView) -> Offers | list[Offers]:
        """Offer each merchant link's MW in each direction, at a price spread per MWh."""
        return Offers(0.0, view.available)

    def observe(self, feedback: Feedback) -> None:
        """Learn from a gate that has just been cleared."""

    def learned(self) -> dict[str, list[float]]:
        """Return what a later run should start from, as named lists of numbers."""
        return {}

    def recall(self, learned: dict[str, list[float]]) -> None:
        """Take up what `learned` gave in an earlier run. Raise ValueError if it does not fit."""


def offer_steps(
    view: EnergyView | ReserveView, price_for: Callable[[Floats], Floats] = np.asarray
) -> Offers | list[Offers]:
    """Offer each step of the view's costs at `price_for(cost)`, which by default is the cost."""
    steps = [
        offers_above_cost(price_for(cost), cost, mw, view.market) for cost, mw in view.cost_steps
    ]
    return steps if len(steps) > 1 else steps[0]


def offers_above_cost(price: Floats, cost: Floats, available: Floats, market: Notice) -> Offers:
    """Offer what is available at `price`, moved within the market's floor and cap.

    What costs more than the cap is not offered, since it could only be sold at a loss.
    """
    price = np.minimum(np.maximum(price, market.price_floor), market.price_cap)
    return Offers(price, available * (cost <= market.price_cap))
