"""The three tables that describe a grid. A book dates their rows by period, a scenario by time."""

import math
from typing import NamedTuple

from experiments.reading.columns import Column, Layout


class GridLayouts(NamedTuple):
    links: Layout
    link_bids: Layout
    constraints: Layout

    @property
    def when(self) -> str:
        """The name of the column that dates a row."""
        return self.constraints.columns[-1].name


def grid_layouts(when: Column) -> GridLayouts:
    links = (
        Column("id", "text", "the link's name"),
        Column("from", "text", "the zone that a positive flow leaves"),
        Column("to", "text", "the zone that a positive flow enters"),
        Column("capacity", "number", "the transfer limit from `from` to `to`", "MW", least=0),
        Column(
            "capacity_back",
            "number",
            "the transfer limit in the other direction",
            "MW",
            "capacity",
            least=0,
        ),
        when,
        Column(
            "reactance",
            "number",
            "the reactance of an AC line, whose flow follows Kirchhoff's laws",
            "any one unit",
            "controllable",
            nonzero=True,
        ),
        Column(
            "ramp", "number", "the ramp limit on its flow", "MW per hour", "no limit", math.inf, 0
        ),
        Column(
            "initial_flow",
            "number",
            "the flow before the first period",
            "MW",
            "no ramp limit at the start",
        ),
        Column(
            "loss_rate",
            "number",
            "the loss as a share of |flow|; convex only if not negative",
            empty="0",
            least=0,
            most=1,
        ),
        Column(
            "loss_linear",
            "number",
            "the loss coefficient on the signed flow",
            empty="0",
            least=-1,
            most=1,
        ),
        Column(
            "loss_quadratic",
            "number",
            "the loss coefficient on flow²; convex only if not negative",
            "1/MW",
            "0",
            least=0,
        ),
        Column(
            "loss_share",
            "number",
            "the share of the loss that `from` supplies",
            empty="0.5",
            least=0,
            most=1,
        ),
        Column("owner", "text", "who gets the link's income", empty="TSO"),
        Column(
            "merchant",
            "flag",
            "whether it is a merchant link, which carries only its accepted bids",
            empty="false",
        ),
    )
    link_bids = (
        Column("link", "text", "a link of links.csv"),
        Column("from", "text", "the zone that the energy is taken from"),
        Column("price", "number", "the price spread that the owner asks", "per MWh taken"),
        Column("quantity", "number", "the most that is taken", "MW", least=0),
        when,
    )
    constraints = (
        Column("id", "text", "the monitored line's name"),
        Column("limit", "number", "the most that Σ factor × net injection may be", "MW"),
        when,
    )
    return GridLayouts(
        Layout("links.csv", "Links between zones", links),
        Layout("link_bids.csv", "Fixed bids of merchant links", link_bids),
        Layout(
            "constraints.csv",
            "Flow-based constraints, also called monitored lines",
            constraints,
            others=Column("zone", "number", "the zone's PTDF: the factor on its net injection"),
        ),
    )
