"""Finds the orders of the peak period, without loading a whole run's books into memory."""

import pandas as pd

from experiments.reports.runs.data import Run
from experiments.reports.stored import checked_batches

_COLUMNS = ["time", "market", "kind", "zone", "side", "price", "price_end", "quantity", "accepted"]


def peak_orders(run: Run) -> pd.DataFrame:
    """The main market's orders in the recorded period of highest demand; maybe none."""
    if "orders" not in run.result.table_names:
        return pd.DataFrame(columns=_COLUMNS)
    if run.result.settings["record_orders"] != "all":
        orders = run.table("orders")
        return orders[orders["market"] == run.main_market]
    peak, found = run.balance["demand"].idxmax(), []
    for rows in checked_batches(run.result, "orders", _COLUMNS):
        found.append(rows[(rows["time"] == peak) & (rows["market"] == run.main_market)])
        if rows["time"].max() > peak:
            break
    return pd.concat(found, ignore_index=True)
