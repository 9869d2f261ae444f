"""The tables that a run writes."""

from experiments.reading.columns import Layout
from experiments.results.layouts.columns import (
    LINK,
    LOSS_SURPLUS,
    MARKET,
    OWNER,
    TIME,
    ZONE,
    number,
    text,
)
from experiments.results.layouts.games import GAME_TABLES
from experiments.results.layouts.market_power import MARKET_POWER_TABLES
from experiments.results.layouts.security import SECURITY_TABLES
from experiments.results.layouts.totals import TOTALS_TABLES

_FINDING = (
    TIME,
    MARKET,
    text("check", "the check"),
    text("subject", "the order (by its unit), link, zone or constraint"),
    text("message", "what was found, with the numbers"),
)

RUN_TABLES = (
    Layout("prices", "Prices", (TIME, MARKET, ZONE, number("price", "the price", "per MWh"))),
    Layout(
        "dispatch",
        "What each unit, store and responsive consumer traded; a missing row is 0",
        (
            TIME,
            MARKET,
            text("unit", "the unit or consumer"),
            number("quantity", "sales are positive, purchases negative", "MW"),
        ),
    ),
    Layout(
        "flows",
        "What each market added to each link's flow; reserve markets are left out",
        (
            TIME,
            MARKET,
            LINK,
            number("flow", "positive from `from` to `to`", "MW"),
            number("loss", "the power lost", "MW"),
            number("capacity", "the forward transfer limit, as known at gate closure", "MW"),
            number("capacity_back", "the backward transfer limit", "MW"),
            number("income", "what the link's owner got for the period"),
            LOSS_SURPLUS,
        ),
    ),
    Layout(
        "balance",
        "Each zone's delivered energy balance",
        (
            TIME,
            ZONE,
            number("generation", "the units' output", "MW"),
            number("demand", "price-taking demand, served or not", "MW"),
            number("unserved", "the part of that demand that was curtailed (lost load)", "MW"),
            number("responsive_demand", "what responsive consumers bought", "MW"),
            number("storage", "what stores sold, less what they bought", "MW"),
            number("net_export", "what left the zone", "MW"),
            number("emissions", "CO2 emitted in the period", "t"),
        ),
    ),
    Layout(
        "generation",
        "Delivered output by technology; a missing row is 0",
        (TIME, ZONE, text("technology", "the technology"), number("output", "the output", "MW")),
    ),
    *SECURITY_TABLES,
    Layout(
        "storage",
        "What each store delivered",
        (
            TIME,
            text("unit", "the store"),
            number("output", "its discharge; negative while it charges", "MW"),
            number("level", "its state of charge at the end of the period", "MWh"),
        ),
    ),
    Layout(
        "spill",
        "The inflow that did not fit into a reservoir, where there is any",
        (TIME, text("unit", "the store"), number("energy", "what it spilled in the period", "MWh")),
    ),
    Layout(
        "orders",
        "Order books as they were cleared, in the periods that `record_orders` chooses",
        (
            TIME,
            MARKET,
            text("kind", "`order`, or one period of a `block`"),
            ZONE,
            OWNER,
            text("unit", "who the order is for"),
            text("side", "`buy` or `sell`"),
            number("price", "the price of the first MWh", "per MWh"),
            number("price_end", "the price of the last MWh", "per MWh"),
            number("quantity", "the size of the order", "MW"),
            number("accepted", "the part accepted", "MW"),
        ),
    ),
    *MARKET_POWER_TABLES,
    Layout("audit", "With `--audit`: the rules that any auction violated", _FINDING),
    Layout("audit_notes", "With `--audit`: what could be neither proved nor disproved", _FINDING),
    *TOTALS_TABLES,
    *GAME_TABLES,
)
RUN_LAYOUT = {layout.file: layout for layout in RUN_TABLES}
