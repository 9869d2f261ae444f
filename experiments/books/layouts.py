"""The tables of an order book."""

import math
from dataclasses import replace

from experiments.reading.columns import Column, Layout
from experiments.reading.market.grid_layouts import grid_layouts

ZONE = Column("zone", "text", "its zone")
SIDE = Column("side", "text", "whether it buys or sells", choices=("buy", "sell"))
PRICE = Column(
    "price",
    "number",
    "the most that a buyer pays, or the least that a seller takes",
    "per MWh",
    "any price",
    may_be_absent=False,
)
OWNER = Column("owner", "text", "whose account it is settled in", empty="buyers, or sellers")

ORDERS = Layout(
    "orders.csv",
    "Orders for one period, any part of which can be accepted",
    (
        Column("id", "text", "the order's name, unique within its period"),
        ZONE,
        SIDE,
        PRICE,
        Column("quantity", "number", "the most that it trades", "MW", least=0),
        Column("period", "integer", "the hour that it is for", empty="1", default=1, least=0),
        Column(
            "price_end",
            "number",
            "the price of its last MWh, if the order is sloped",
            "per MWh",
            "price",
        ),
        Column(
            "priority",
            "number",
            "its rank among orders of equal price; lower goes first",
            "",
            "last",
            math.inf,
        ),
        Column(
            "min_quantity",
            "number",
            "the least that is accepted, unless it is rejected",
            "MW",
            "0",
            0.0,
            0,
        ),
        OWNER,
    ),
)
BLOCKS = Layout(
    "blocks.csv",
    "Coupled design: block orders, accepted in all their periods or in none",
    (
        Column("id", "text", "the block's name, with one row for each of its periods"),
        ZONE,
        SIDE,
        PRICE,
        Column("period", "integer", "the period of this row", least=0),
        Column("quantity", "number", "what it trades in that period", "MW", least=0),
        Column(
            "parent",
            "text",
            "the parent of a linked block, without which it cannot be accepted",
            empty="none",
        ),
        Column(
            "group",
            "text",
            "its exclusive group, of which at most one block is accepted",
            empty="none",
        ),
        OWNER,
    ),
)
FLEXIBLE = Layout(
    "flexible.csv",
    "Coupled design: bids that are accepted whole in any one period, or not at all",
    (
        Column("id", "text", "the bid's name"),
        ZONE,
        SIDE,
        PRICE,
        Column("quantity", "number", "what it trades", "MW", least=0),
        OWNER,
    ),
)
GRID = grid_layouts(
    Column("period", "integer", "the period that the row is for", empty="all periods", least=0)
)

_NO_PERIOD = (("period", "a survivable book is one hour, so a period"),)
_OWN_ACCOUNT = replace(OWNER, empty="its id")
SUPPLIERS = Layout(
    "suppliers.csv",
    "Survivable design: bids for energy and availability, with one row for each step",
    (
        Column("id", "text", "the supplier's name; the rows of one id fail together"),
        ZONE,
        Column("capacity", "number", "the size of this step", "MW", least=0),
        replace(PRICE, name="energy_price", meaning="its offer price for energy"),
        Column(
            "availability_price",
            "number",
            "its offer price for capacity held ready, output included",
            "per MW",
            least=0,
        ),
        Column("min_load", "number", "its minimum stable output", "MW", "0", 0.0, 0),
        Column("contract", "number", "output that it has sold bilaterally", "MW", "0", 0.0, 0),
        Column("contract_price", "number", "the price of that contract", "per MWh", "no contract"),
        Column(
            "headroom",
            "number",
            "the most by which availability may exceed output",
            "MW",
            "no limit",
            math.inf,
            0,
        ),
        _OWN_ACCOUNT,
    ),
    unsupported=_NO_PERIOD,
)
RESERVES = Layout(
    "reserves.csv",
    "Survivable design: offers of capacity that stands by and has no output scheduled",
    (
        Column("id", "text", "the offer's name"),
        ZONE,
        Column("capacity", "number", "the most that it holds", "MW", least=0),
        Column("price", "number", "its offer price for standby capacity", "per MW", least=0),
        _OWN_ACCOUNT,
    ),
    unsupported=_NO_PERIOD,
)
DEMAND = Layout(
    "demand.csv",
    "Survivable design: the demand that must be served, whatever the price",
    (
        Column("zone", "text", "the zone, in one row only"),
        Column("quantity", "number", "its demand", "MW", least=0),
    ),
    unsupported=_NO_PERIOD,
)
OF_ORDER_BOOKS = (ORDERS, BLOCKS, FLEXIBLE)
OF_SUPPLIER_BOOKS = (SUPPLIERS, RESERVES, DEMAND)
LAYOUTS = (*OF_ORDER_BOOKS, *OF_SUPPLIER_BOOKS, *GRID)
