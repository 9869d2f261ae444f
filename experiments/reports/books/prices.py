"""The sections on prices: by zone and period, and the range in which each would be valid."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from experiments.reports.books.data import NOTHING, Cleared
from experiments.reports.figures.bars import bar_figure
from experiments.reports.figures.series import period_figure
from experiments.reports.page import Figure, Section, Table
from experiments.reports.ranking import extremes, largest, shown_of
from experiments.reports.wording import amount, as_price
from experiments.wording import counted

_MOST_LINES, _MOST_ROWS, _MOST_PERIODS = 7, 20, 25
_ROUNDED_MONEY = 1e-3
_MEANINGS = {
    "Purchase price": "The purchase price weights the zones' prices by their purchases.",
    "Unconstrained price": "The unconstrained price clears all orders as if there were no grid.",
}


def prices_section(book: Cleared) -> Section:
    caption = ["Each zone's clearing price, per MWh."]
    if len(book.zones) > 1:
        caption += [_MEANINGS[name] for name in book.national_prices]
    if not book.summary["purchases"]:
        caption.append("Nothing was traded, so no one pays these prices.")
    if book.summary["losses"]:
        caption += _support_sentences(book)
    if book.has_periods:
        caption.append(_focus_sentence(book))
    figures = _over_periods(book) if book.has_periods else _by_zone(book)
    return Section("Prices", " ".join(caption), [*figures, _zone_table(book), *_period_table(book)])


def _focus_sentence(book: Cleared) -> str:
    spread = book.spreads[book.focus]
    why = f"the widest price spread, {as_price(spread)}" if spread else "the most purchases"
    return f"Later sections look closely at period {book.focus}, which has {why}."


def _support_sentences(book: Cleared) -> list[str]:
    """Where a link's losses have a negative price, the prices are no competitive equilibrium."""
    flow, loss, income = (book.flows[key] for key in ("flow", "loss", "income"))
    spread = book.prices[book.links["to"]].to_numpy() - book.prices[book.links["from"]].to_numpy()
    # The tables lack the loss shares, but income = flow × spread − loss × loss-weighted price.
    is_negative = (flow * spread - income) * np.sign(loss) < -_ROUNDED_MONEY
    links = list(is_negative.columns[is_negative.any()])
    if not links:
        return []
    when = f" in {counted(is_negative.any(axis=1).sum(), 'period')}" if book.has_periods else ""
    return [
        f"Losses on {_together(links)} have a negative price{when}, so the result is supported by "
        "reduced prices, which count the marginal loss: every order is content and no link gains "
        "by a small change of its flow, but one might by a jump to a distant flow."
    ]


def _by_zone(book: Cleared) -> list[Figure]:
    if len(book.zones) == 1:
        return []
    prices = book.prices.iloc[0]
    shown = prices[extremes(prices, _MOST_ROWS)]
    title = "Price by zone" if len(shown) == len(prices) else "The dearest and cheapest zones"
    return [bar_figure(title, shown.to_frame(), "Price", ["per MWh"])]


def _over_periods(book: Cleared) -> list[Figure]:
    if len(book.zones) == 1:
        return [period_figure("Price by period", book.prices)]
    lines, national = _distinct_lines(book.prices), book.national_prices
    band = book.prices.min(axis=1).to_numpy(), book.prices.max(axis=1).to_numpy()
    if lines.shape[1] > _MOST_LINES:
        mean = book.prices.mean(axis=1).rename(f"Mean of {counted(len(book.zones), 'zone')}")
        return [period_figure("Price by period", pd.concat([mean, national], axis=1), band)]
    figures = [period_figure("Price by zone", lines)]
    if not national.empty:
        figures.append(period_figure("National prices", national, band))
    return figures


def _distinct_lines(prices: pd.DataFrame) -> pd.DataFrame:
    """Zones whose prices never part share a column."""
    groups: dict[tuple[float, ...], list[str]] = {}
    for zone, series in zip(prices, prices.to_numpy().T.round(4), strict=True):
        groups.setdefault(tuple(series), []).append(zone)
    names = [_together(zones) for zones in groups.values()]
    return prices[[zones[0] for zones in groups.values()]].set_axis(names, axis=1)


def _together(zones: Sequence[str]) -> str:
    first, *others = zones
    return ", ".join(zones) if len(zones) <= _MOST_LINES else f"{first} and {len(others):,} others"


def _zone_table(book: Cleared) -> Table:
    means, unit = book.prices.mean(), "MWh" if book.has_periods else "MW"
    levels = {"Price": means}
    if book.has_periods:
        levels = {"Mean price": means, "Lowest": book.prices.min(), "Highest": book.prices.max()}
    balance = book.by_period("balance", "zone", book.zones)
    names = {"sales": "Sales", "purchases": "Purchases", "net_export": "Net export"}
    if book.summary["unserved_energy"]:
        names["unserved"] = "Unserved"
    energy = pd.DataFrame({f"{label} ({unit})": balance[key].sum() for key, label in names.items()})
    rows = [
        [
            zone,
            *(as_price(level[zone]) for level in levels.values()),
            *map(amount, energy.loc[zone]),
        ]
        for zone in extremes(means, _MOST_ROWS)
    ]
    total = ["Total", *[""] * len(levels), *map(amount, energy.sum())] if len(rows) > 1 else []
    note = shown_of(len(rows), len(means), "dearest and cheapest zones")
    if book.summary["losses"]:
        note += " A net export includes the zone's share of losses, so the total is what was lost."
    return Table("By zone", ["Zone", *levels, *energy], rows, total=total, note=note.strip())


def _period_table(book: Cleared) -> list[Table]:
    if not 1 < len(book.periods) <= _MOST_PERIODS:
        return []
    prices = book.prices
    if len(book.zones) > _MOST_LINES:
        prices = prices.agg(["min", "max"], axis=1).set_axis(["Lowest", "Highest"], axis=1)
    if len(book.zones) > 1:
        prices = pd.concat([prices, book.national_prices], axis=1)
    rows = [[str(period), *map(as_price, row)] for period, row in prices.iterrows()]
    return [Table("By period", ["Period", *prices], rows)]


def ranges_section(book: Cleared) -> Section | None:
    if (ranges := book.optional("price_ranges", ["low", "high"])) is None:
        return None
    title, ranges = "Valid price ranges", ranges.fillna({"low": -np.inf, "high": np.inf})
    loose = ranges[ranges["high"] - ranges["low"] > NOTHING]
    if loose.empty:
        return Section(title, "No other price would fit the result, in any zone or period.")
    caption = (
        f"For {len(loose):,} of {counted(len(ranges), 'price')}, a whole range would fit the same "
        "accepted orders and flows. The auction takes the valid prices with the least sum. "
        "Each range is one zone's own: not every combination of them is valid."
    )
    return Section(title, caption, [_range_table(loose.assign(price=book.prices_of(loose)))])


def _range_table(ranges: pd.DataFrame) -> Table:
    """Zones with the same range share a row."""
    keys = ["period", "price", "low", "high"]
    groups = ranges.round(6).groupby(keys)["zone"].agg(list).reset_index()
    listed = groups.loc[largest(groups["high"] - groups["low"], _MOST_ROWS)]
    rows = [
        [str(period), _together(zones), *map(as_price, prices)]
        for period, *prices, zones in listed.itertuples(index=False)
    ]
    header = ["Period", "Zones", "Price", "Lowest valid", "Highest valid"]
    return Table("", header, rows, 2, note=shown_of(len(rows), len(groups), "widest ranges"))
