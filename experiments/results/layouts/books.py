"""The tables that clearing a book writes."""

from experiments.reading.columns import Column, Layout
from experiments.results.layouts.columns import LINK, LOSS_SURPLUS, ZONE, number, text
from experiments.results.layouts.survivable import SURVIVABLE_TABLES
from experiments.results.layouts.totals import LINK_TOTALS

_PERIOD = Column("period", "integer", "the period")
_BLOCK = (
    text("id", "the bid"),
    text("kind", "`block` or `flexible`"),
    ZONE,
    text("side", "`buy` or `sell`"),
    number("price", "its limit price", "per MWh"),
    number("energy", "its size over all its periods", "MWh"),
)

BOOK_TABLES = (
    Layout("prices", "Prices", (_PERIOD, ZONE, number("price", "the price", "per MWh"))),
    Layout(
        "accepted",
        "What was accepted of each order",
        (
            text("id", "the order"),
            _PERIOD,
            number("quantity", "the quantity accepted; never negative", "MW"),
        ),
    ),
    Layout(
        "flows",
        "Each link's flow and spare capacity",
        (
            LINK,
            _PERIOD,
            number("flow", "positive from `from` to `to`", "MW"),
            number("loss", "the power lost", "MW"),
            number("slack", "how much more could flow forward", "MW"),
            number("slack_back", "how much more could flow backward", "MW"),
            number("income", "what the link's owner gets"),
            LOSS_SURPLUS,
        ),
    ),
    Layout(
        "orders",
        "Each order beside its result",
        (
            _PERIOD,
            text("id", "the order"),
            text("kind", "`order`, or one period of a `block` or a `flexible` bid"),
            ZONE,
            text("owner", "its owner"),
            text("side", "`buy` or `sell`"),
            number("price", "the price of the first MWh", "per MWh"),
            number("price_end", "the price of the last MWh", "per MWh"),
            number("quantity", "the size of the order", "MW"),
            number("accepted", "the part accepted", "MW"),
            number("payment", "what it is paid; negative where it pays"),
        ),
    ),
    Layout(
        "balance",
        "Each zone's energy balance",
        (
            _PERIOD,
            ZONE,
            number("sales", "accepted sales", "MW"),
            number("purchases", "accepted purchases", "MW"),
            number("unserved", "purchases at the price cap that were curtailed", "MW"),
            number("net_export", "sales − purchases", "MW"),
        ),
    ),
    Layout(
        "periods",
        "Each period as a whole",
        (
            _PERIOD,
            number("welfare", "the value of purchases less the cost of sales and link bids"),
            number("purchases", "accepted purchases", "MW"),
            number("purchase_price", "zonal prices weighted by purchases", "per MWh"),
        ),
    ),
    Layout(
        "accounts",
        "What each owner is paid and pays; the profits sum to zero",
        (
            text("owner", "the party"),
            number("revenue", "what it receives for its sales and its links"),
            number("cost", "what it pays for its purchases"),
            number("profit", "revenue − cost"),
        ),
    ),
    LINK_TOTALS,
    Layout(
        "blocks",
        "Coupled design: how each block and flexible bid fared",
        (
            *_BLOCK,
            text(
                "status",
                "`accepted`, `out of the money`, `paradoxically rejected`, "
                "`parent rejected` or `group taken`",
            ),
            number("surplus", "its profit at these prices if accepted, whether or not it was"),
        ),
    ),
    Layout(
        "paradoxically_rejected",
        "Coupled design: bids rejected although in the money, and not for their parent or group",
        (*_BLOCK, number("missed_profit", "what it would have gained at these prices")),
    ),
    Layout(
        "cost_curve",
        "Two zones and one lossy link: the least cost at each flow",
        (
            _PERIOD,
            number("flow", "the link's flow", "MW"),
            number(
                "cost",
                "the cost of sales plus the value of rejected purchases; empty if infeasible",
            ),
        ),
    ),
    Layout(
        "national_prices",
        "Zonal design: the price if there were no grid",
        (
            _PERIOD,
            number("unconstrained_price", "the price with all orders in one zone", "per MWh"),
        ),
    ),
    Layout(
        "price_ranges",
        "Zonal design, with `--ranges`: the range of market-clearing prices; empty if unbounded",
        (
            _PERIOD,
            ZONE,
            number("low", "the lowest valid price", "per MWh"),
            number("high", "the highest valid price", "per MWh"),
        ),
    ),
    Layout(
        "shadow_prices",
        "Zonal design: the shadow price of each grid constraint",
        (
            _PERIOD,
            text("kind", "`link` or `constraint`"),
            text("id", "the link or the monitored line"),
            number("flow", "its flow, or its Σ factor × net injection", "MW"),
            number("slack", "the spare capacity in the direction of the flow", "MW"),
            number(
                "shadow_price",
                "the value of one more MW of capacity; negative if the backward limit binds",
                "per MWh",
            ),
        ),
    ),
    Layout(
        "price_parts",
        "Zonal design: each price's energy, congestion and loss components; a missing row is 0",
        (
            _PERIOD,
            ZONE,
            text("kind", "`energy`, `link`, `constraint` or `losses`"),
            text("id", "the link or the monitored line"),
            number("amount", "its part of the price", "per MWh"),
        ),
    ),
    Layout(
        "sensitivities",
        "Zonal design: power transfer distribution factors (PTDFs); a missing row is 0",
        (
            LINK,
            ZONE,
            number(
                "factor", "the flow per MW injected in the zone and withdrawn at the reference zone"
            ),
        ),
    ),
    Layout(
        "price_search",
        "Balanced design: how each period's search went; sloped orders count as their steps",
        (
            _PERIOD,
            number("surplus", "the surplus at the period's prices"),
            number("gap", "how much more the best prices might give"),
            number("zonal_surplus", "the zonal auction's surplus, which no prices can exceed"),
            Column("evaluations", "integer", "how many sets of prices were tried"),
        ),
    ),
    Layout(
        "surplus",
        "Balanced design: the surplus over two zones' prices, in the period of most purchases",
        (
            _PERIOD,
            text("first_zone", "one of the two zones that trade most"),
            number("first_price", "its price", "per MWh"),
            text("second_zone", "the other; all further zones keep their prices"),
            number("second_price", "its price", "per MWh"),
            number("surplus", "the surplus at these prices; empty if no dispatch is feasible"),
        ),
    ),
    *SURVIVABLE_TABLES,
)
