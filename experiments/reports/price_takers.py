"""Quantities that one period's price does not decide, and how the curves take them in."""

import numpy as np
import pandas as pd

from experiments.reports.wording import amount

# Less than these, in price and in MW, is the solvers' rounding.
_SAME_PRICE, _NOTHING = 1e-3, 1e-3


def out_of_merit(orders: pd.DataFrame, prices: pd.Series) -> pd.Series:
    """The MW that each order got beyond what its zone's price calls for; negative if short."""
    sign = np.where(orders["side"] == "sell", 1.0, -1.0)
    gain = sign * (prices[orders["zone"]].to_numpy() - orders["price"])
    slope = (orders["price_end"] - orders["price"]).abs().clip(lower=1e-12)
    least, most = (
        orders["quantity"] * ((gain + margin) / slope).clip(0, 1)
        for margin in (-_SAME_PRICE, _SAME_PRICE)
    )
    excess = orders["accepted"] - orders["accepted"].clip(least, most)
    return excess.where((orders["kind"] == "order") & (excess.abs() > _NOTHING), 0.0)


def with_price_takers(orders: pd.DataFrame, held: pd.Series, limits: pd.DataFrame) -> pd.DataFrame:
    """Blocks and `held` orders trade what they got at any price, so the curves cross at the result.

    `held` is as `out_of_merit` gives it, and becomes a column.
    """
    is_fixed = (orders["kind"] != "order") | (held != 0)
    own = limits.loc[orders["zone"]]
    any_price = np.where(orders["side"] == "sell", own["price_floor"], own["price_cap"])
    fixed = orders.assign(
        price=np.where(is_fixed, any_price, orders["price"]),
        price_end=np.where(is_fixed, any_price, orders["price_end"]),
        quantity=np.where(is_fixed, orders["accepted"], orders["quantity"]),
        held=held,
    )
    return fixed[(orders["kind"] == "order") | (orders["accepted"] > 0)]


def price_taker_note(orders: pd.DataFrame) -> str:
    """What `with_price_takers` changed among one zone's orders."""
    held, is_seller = orders["held"].to_numpy(), (orders["side"] == "sell").to_numpy()
    of_blocks = np.where(orders["kind"] != "order", orders["accepted"], 0.0)
    sizes = {
        "Blocks sell {} MW.": of_blocks[is_seller].sum(),
        "Blocks buy {} MW.": of_blocks[~is_seller].sum(),
        "Limits keep on {} MW offered above the price.": held.clip(min=0).sum(),
        "Limits keep off {} MW offered below the price.": -held.clip(max=0).sum(),
    }
    return " ".join(text.format(amount(size)) for text, size in sizes.items() if size)
