"""The tables that a sweep writes. Its summary lists their further columns, which vary."""

from experiments.reading.columns import Column, Layout
from experiments.results.layouts.columns import OWNER, number, text

_RUN = text("run", "the run's folder under `runs`")
_SEED = Column("seed", "integer", "the run's seed")

RUNS = Layout(
    "runs",
    "One row per run, with a column per varied key and per figure of its summary",
    (
        _RUN,
        _SEED,
        text("status", "`ok`, `failed`, or `pending` in a sweep that was stopped"),
        number("mean_price", "of the main market", "per MWh"),
        text("error", "why it failed"),
    ),
)
PROFITS = Layout(
    "profits",
    "One row per run and party, with a column per varied key",
    (
        _RUN,
        _SEED,
        OWNER,
        text("kind", "`firm` for an owner of units, stores or merchant links, else `other`"),
        number("profit", "revenue − cost"),
    ),
)
SWEEP_TABLES = (RUNS, PROFITS)
