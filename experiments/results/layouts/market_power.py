"""A run's tables of market power, learning and regret."""

from experiments.reading.columns import Column, Layout
from experiments.results.layouts.columns import (
    OWNER,
    TIME,
    number,
    text,
)

_REGRET = (
    number("profit", "its units' profit in the main market", "per hour"),
    number("regret", "the further profit that its best response would have earned", "per hour"),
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
            number(
                "pivotal_hours", "the time in which it was pivotal, with that index below 1", "h"
            ),
            number("lerner", "its mean Lerner index"),
            number("profit", "its units' profit"),
        ),
    ),
    Layout(
        "firms_by_day",
        "Each firm's output and profit by day, which show how it learns",
        (
            Column("time", "time", "the day's first period"),
            OWNER,
            number("energy", "its units' output", "MWh"),
            number("profit", "its units' profit, before start-up costs"),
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
        "With `analysis`: each party's profit compared with the competitive benchmark",
        (
            OWNER,
            number("profit", "revenue − cost"),
            number("profit_at_cost", "the same if all firms bid marginal cost"),
            number("transfer", "the difference"),
        ),
    ),
    Layout(
        "regret",
        "With `analysis`: each firm's regret in a sample of periods",
        (TIME, OWNER, *_REGRET),
    ),
    Layout(
        "firm_regret",
        "With `analysis`: mean regret over the last quarter of the sampled periods",
        (
            OWNER,
            *_REGRET,
            number(
                "steady_regret", "the further profit from the best constant mark-up", "per hour"
            ),
        ),
    ),
)
