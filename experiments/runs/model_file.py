"""Saves the program of one central auction as an LP file, for study in any solver."""

from pathlib import Path

from experiments.reading.problems import InputError
from experiments.runs.order_log import peak_period
from simulator.errors import GridbidError
from simulator.markets.outcome import ClearedGate
from simulator.model import MarketModel

_NAME = "model.lp"


class ModelFile:
    """An observer of auctions, which writes the central one that holds the peak of demand."""

    def __init__(self, model: MarketModel, folder: Path | None) -> None:
        if not any(market.design.commits_units for market in model.markets):
            cause = "no market has the central design"
            raise InputError.about("--write-model", cause, "Set design: central, or leave it out.")
        if folder is None:
            raise InputError.about("write_model", "there is no folder to write to", "Give out.")
        self._path = folder / _NAME
        self._peak = peak_period(model.system)

    def __call__(self, cleared: ClearedGate) -> None:
        if cleared.write_model is None or self._peak not in cleared.periods:
            return
        if not cleared.write_model(self._path):
            raise GridbidError(f"{_NAME} could not be written")
