"""What strategies have learned, as a table of a result that a later run can start from."""

from pathlib import Path

import numpy as np

from agents.population import strategies_in
from experiments.reading.problems import InputError, quoted
from experiments.results.result import load_result
from experiments.results.store import text_column
from simulator.model import MarketModel
from simulator.records import Columns

_KEYS = ["owner", "role", "strategy"]


def learned_table(model: MarketModel) -> Columns | None:
    rows = [
        (*who, str(key), float(value))
        for who, strategy in strategies_in(model)
        for key, values in strategy.learned().items()
        for value in values
    ]
    if not rows:
        return None
    *texts, values = zip(*rows, strict=True)
    return {
        **dict(zip([*_KEYS, "key"], map(text_column, texts), strict=True)),
        "value": np.array(values),
    }


def recall(model: MarketModel, folder: Path) -> None:
    """Each owner takes up what it learned there with the same strategy; others start afresh."""
    result = load_result(folder)
    if "learned" not in result.table_names:
        raise InputError.about(folder, "no strategy learned anything in this run", "Name another.")
    stored, is_used = dict(list(result.learned.groupby(_KEYS))), False
    for who, strategy in strategies_in(model):
        if who in stored:
            is_used = True
            try:
                if stored[who]["value"].isna().any():
                    raise ValueError("a value is missing")
                strategy.recall(stored[who].groupby("key")["value"].agg(list).to_dict())
            except ValueError as error:
                cause = f"what {quoted(who[0])} learned cannot be used: {error}"
                raise InputError.about(folder, cause, "Run that scenario again.") from error
    if not is_used:
        cause = "no owner of this scenario learned there with the strategy that it has now"
        raise InputError.about(folder, cause, "Give the owners the same names and strategies.")
