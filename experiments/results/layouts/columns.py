"""The columns that many result tables have."""

from experiments.reading.columns import Column


def text(name: str, meaning: str) -> Column:
    return Column(name, "text", meaning)


def number(name: str, meaning: str, unit: str = "") -> Column:
    return Column(name, "number", meaning, unit)


TIME = Column("time", "time", "the start of the period")
MARKET, ZONE = text("market", "the market"), text("zone", "the zone")
OWNER, LINK = text("owner", "the party"), text("link", "the link")
UNIT = text("unit", "the unit")
LOSS_SURPLUS = number("loss_surplus", "the part of the income that is due to marginal loss pricing")
