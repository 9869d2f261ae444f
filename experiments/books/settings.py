"""The keys of a book's market.yaml."""

from pydantic import Field

from experiments.reading.market.settings import MarketSettings, SolverName
from experiments.reading.settings import INPUT_FORMAT_VERSION, FileSettings, FormatVersion
from simulator.markets.rules import HIGHS

SETTINGS_FILE = "market.yaml"


class BookSettings(MarketSettings):
    solver: SolverName = HIGHS
    reference_zone: str | None = Field(
        None, description="The zone that sensitivities refer to; by default an island's first"
    )
    files: FileSettings = Field(FileSettings(), description="How to read ambiguous tables")
    format_version: FormatVersion = INPUT_FORMAT_VERSION
