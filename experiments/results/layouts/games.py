"""The tables that a game adds to those of a run."""

from experiments.reading.columns import Column, Layout
from experiments.results.layouts.columns import number, text

TEAMS = Layout(
    "teams",
    "A game's ranking",
    (
        Column("rank", "integer", "its place; equal totals share one"),
        text("team", "its name"),
        Column("market", "integer", "its parallel market, from 1"),
        text("owner", "its seat"),
        number("profit", "its profit in the rounds that it played"),
        number("paid", "what it paid for its seat at auction"),
        number("total", "profit − paid"),
        number(
            "competitive_profit", "its seat's profit in those rounds if all firms bid marginal cost"
        ),
    ),
)
ROUNDS = Layout(
    "rounds",
    "A game's rounds",
    (
        Column("round", "integer", "its number, from 1"),
        Column("time", "time", "its first period"),
        text("pricing", "`uniform` or `pay_as_bid`"),
        number("price_cap", "the price cap", "per MWh"),
        number("carbon_price", "the mean carbon price", "per t"),
        number("reserve", "the mean reserve requirement", "MW"),
        number("price", "the mean price, weighted by demand", "per MWh"),
        number("competitive_price", "the same if all firms bid marginal cost", "per MWh"),
        number("emissions", "the CO2 emitted", "t"),
    ),
)
DEBRIEF = Layout(
    "debrief",
    "What each seat's bids did in each round of a game; written with the game's report",
    (
        Column("round", "integer", "its number, from 1"),
        text("team", "who held the seat in that round; empty for a bot"),
        text("owner", "the seat"),
        text("verdict", "the figures in words"),
        number("markup", "its units' offers above cost, weighted by MW", "per MWh"),
        number("withheld", "output that cost less than the price but was not sold", "MWh"),
        number("price", "the round's price", "per MWh"),
        number(
            "price_at_cost",
            "the price if this seat alone had bid marginal cost; empty if not replayed",
            "per MWh",
        ),
        number("price_effect", "price − price_at_cost", "per MWh"),
        number("gain", "its profit, less its profit if it alone had bid marginal cost"),
    ),
)
GAME_TABLES = (TEAMS, ROUNDS, DEBRIEF)
