"""Rewrites the tables in the docs that follow from declared columns, keys and functions."""

import inspect
import re
import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path

from pydantic import BaseModel

import experiments
from agents.strategies.registry import STRATEGIES
from experiments.books.layouts import LAYOUTS as BOOK_TABLES
from experiments.books.settings import BookSettings
from experiments.reading.columns import Column, Layout
from experiments.reading.market.settings import MarketSettings
from experiments.reading.settings import FileSettings
from experiments.results.layouts.books import BOOK_TABLES as BOOK_RESULT_TABLES
from experiments.results.layouts.investment import INVESTMENT_TABLES
from experiments.results.layouts.runs import RUN_TABLES
from experiments.scenarios.investment_keys import (
    AuctionKeys,
    CapacityMarketKeys,
    InvestmentKeys,
    InvestorKeys,
    StrategicReserveKeys,
)
from experiments.scenarios.layouts import INVESTMENT_LAYOUTS, RUN_LAYOUTS
from experiments.scenarios.market_keys import ScenarioMarket
from experiments.scenarios.settings import ForecastErrors, ScenarioSettings

DOCS = Path(__file__).resolve().parents[1] / "docs"
_FUNCTIONS = [name for name in experiments.__all__ if name.islower()]
_BLOCK = re.compile(r"(<!-- generated: (.+?) -->\n).*?(<!-- end -->)", re.DOTALL)


def _markdown(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join("| " + " | ".join(c.replace("|", "\\|") for c in row) + " |\n" for row in lines)


def _input_row(column: Column, name: str) -> list[str]:
    allowed = column.valid_range or ", ".join(column.choices)
    kind = ", ".join(filter(None, [column.kind, allowed]))
    return [name, column.meaning, column.unit, kind, column.empty or "required"]


def _input_tables(layouts: Iterable[Layout]) -> str:
    parts = []
    for layout in layouts:
        rows = [_input_row(column, f"`{column.name}`") for column in layout.columns]
        if layout.others:
            rows.append(_input_row(layout.others, f"one per {layout.others.name}"))
        table = _markdown(["Column", "Meaning", "Unit", "Values", "If empty"], rows)
        parts.append(f"### {layout.file}\n\n{layout.meaning}.\n\n{table}")
    return "\n".join(parts)


def _result_tables(layouts: Iterable[Layout]) -> str:
    parts = []
    for layout in layouts:
        rows = [[f"`{column.name}`", column.meaning, column.unit] for column in layout.columns]
        table = _markdown(["Column", "Meaning", "Unit"], rows)
        parts.append(f"### {layout.file}\n\n{layout.meaning}.\n\n{table}")
    return "\n".join(parts)


def _keys(model: type[BaseModel], without: Iterable[str] = ()) -> str:
    rows = []
    for name, field in model.model_fields.items():
        plain = isinstance(field.default, str | int | float)
        default = f"`{field.default}`".removesuffix(".0`").rstrip("`") + "`" if plain else ""
        if name not in without:
            rows.append([f"`{name}`", field.description or "", default.replace("True", "true")])
    return _markdown(["Key", "Meaning", "Default"], rows)


def _signature(name: str) -> str:
    """Without annotations, which the text beside it says in words."""
    signature = inspect.signature(getattr(experiments, name))
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    call = f"{name}{inspect.Signature(bare)}".replace("'", '"')
    return textwrap.fill(call, 96, subsequent_indent=" " * (len(name) + 1))


def _functions() -> str:
    return "```text\n" + "".join(f"{_signature(name)}\n" for name in _FUNCTIONS) + "```\n"


def _strategy_classes() -> str:
    rows = []
    for name, kind in STRATEGIES.items():
        parameters = inspect.signature(kind).parameters
        rows.append([f"`{kind.__name__}`", f"`{name}`", ", ".join(f"`{p}`" for p in parameters)])
    return _markdown(["Class", "Name in a scenario", "Parameters"], rows)


BLOCKS = {
    "functions": _functions(),
    "strategy classes": _strategy_classes(),
    "scenario keys": _keys(ScenarioSettings),
    "market keys": _keys(MarketSettings),
    "scenario market keys": _keys(ScenarioMarket, without=MarketSettings.model_fields),
    "forecast error keys": _keys(ForecastErrors),
    "file keys": _keys(FileSettings),
    "scenario tables": _input_tables(RUN_LAYOUTS),
    "investment keys": _keys(InvestmentKeys),
    "investor keys": _keys(InvestorKeys),
    "capacity market keys": _keys(CapacityMarketKeys),
    "strategic reserve keys": _keys(StrategicReserveKeys),
    "auction keys": _keys(AuctionKeys),
    "investment input tables": _input_tables(INVESTMENT_LAYOUTS),
    "investment result tables": _result_tables(INVESTMENT_TABLES),
    "book keys": _keys(BookSettings, without=MarketSettings.model_fields),
    "book tables": _input_tables(BOOK_TABLES),
    "book result tables": _result_tables(BOOK_RESULT_TABLES),
    "run tables": _result_tables(RUN_TABLES),
}


def refreshed(page: str) -> str:
    return _BLOCK.sub(lambda match: match[1] + BLOCKS[match[2]] + match[3], page)


if __name__ == "__main__":
    for path in DOCS.rglob("*.md"):
        path.write_text(refreshed(path.read_text(encoding="utf-8")), encoding="utf-8")
