"""A run's tables of market power, learning and regret."""

from experiments.reading.columns import Column, Layout
from experiments.results.layouts.columns import (
    OWNER,
    TIME,
    number,
    text,
)

_REGRET = (
    number("profit", "that of its units in the main market", "per hour"),
    number("regret", "what the best bid would have added", "per hour"),
)

MARKET_POWER_TABLES = (
    Layout(
        "market_power",
        "Market power in each period",
        (
            TIME,
            number("hhi", "the Herfindahl-Hirschman index of the firms' output, up to 10,000"),
            number("rsi", "the lowest residual supply index of any firm; empty without demand"),
            number("lerner", "the highest Lerner index of any firm"),
        ),
    ),
    Layout(
        "firms",
        "Market power by owner of units",
        (
            OWNER,
            number("capacity_share", "its share of all units' capacity"),
            number("output_share", "its share of their output"),
            number("lowest_rsi", "its lowest residual supply index"),
            number("pivotal_hours", "the time with that index below 1", "h"),
            number("lerner", "its mean Lerner index"),
            number("profit", "that of its units"),
        ),
    ),
    Layout(
        "firms_by_day",
        "Learning curves",
        (
            Column("time", "time", "the day's first period"),
            OWNER,
            number("energy", "its units' output", "MWh"),
            number("profit", "that of its units, before start costs"),
        ),
    ),
    Layout(
        "learned",
        "What the strategies have learned, if any do",
        (
            OWNER,
            text("role", "`generator`, `storage` or `merchant`"),
            text("strategy", "the strategy's class"),
            text("key", "the name of a list of numbers"),
            number("value", "the next number of that list"),
        ),
    ),
    Layout(
        "transfers",
        "With `analysis`: each party against the same scenario bid at cost",
        (
            OWNER,
            number("profit", "revenue − cost"),
            number("profit_at_cost", "the same when all bid cost"),
            number("transfer", "the difference"),
        ),
    ),
    Layout("regret", "With `analysis`: regret in a sample of periods", (TIME, OWNER, *_REGRET)),
    Layout(
        "firm_regret",
        "With `analysis`: means over the last quarter of that sample",
        (
            OWNER,
            *_REGRET,
            number("steady_regret", "the gain from the best single mark-up", "per hour"),
        ),
    ),
)
