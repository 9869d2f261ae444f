"""How the back-test's stores bid. Each stands for many plants, whose water values differ."""

from datetime import date

import numpy as np

from agents import Arbitrage, Offers, StorageView

STEPS = 12


class ManyPlants(Arbitrage):
    """Bid along a rising line through the public plan's water value, as price takers.

        price = break-even price + slope × (sales − usual sales) / power

    Sales are in MW, and negative while pumping. The usual sales lie midway between those planned
    for the hour and their mean over the gate. So a store evens out its plan within the day, but
    keeps near the day's planned energy.

    Args:
        slope: The rise in price per MWh from idling to full power.
        until: The day from which it bids as `Arbitrage` does, as YYYY-MM-DD. A reservoir that sold
            more than planned just before its final level falls due would leave its zone short.
    """

    def __init__(self, slope: float, until: str) -> None:
        super().__init__(price_impact=0.0)
        self.slope = slope
        self.until = date.fromisoformat(until)

    def offer_storage(self, view: StorageView) -> Offers | list[Offers]:
        """Offer the power to sell and the power to buy, each in equal steps."""
        if view.market.times[0].date() >= self.until:
            return super().offer_storage(view)
        plan = view.plan(self.look_ahead)
        power = view.available[:, : len(view.stores)]
        usual = (plan.sales + plan.sales.mean(axis=0)) / 2 / power
        selling = np.maximum(plan.sell_above, plan.buy_below) - self.slope * usual
        buying = plan.buy_below - self.slope * (1 + usual)
        lowest = np.hstack([selling, buying])
        limits = (view.market.price_floor, view.market.price_cap)
        return [
            Offers(np.clip(lowest + self.slope * share, *limits), view.available / STEPS)
            for share in (np.arange(STEPS) + 0.5) / STEPS
        ]
