"""A run's tables of reserve, adjustments, outages and limits that gave way."""

from experiments.reading.columns import Layout
from experiments.results.layouts.columns import MARKET, TIME, UNIT, ZONE, number, text

SECURITY_TABLES = (
    Layout(
        "reserves",
        "What each reserve market bought",
        (
            TIME,
            MARKET,
            text("zone", "the zone, or `all`"),
            number("requirement", "what the TSO asked for", "MW"),
            number("awarded", "what it got", "MW"),
            number("shortfall", "the difference", "MW"),
        ),
    ),
    Layout(
        "awards",
        "Survivable design: what each unit holds ready beyond its output; a missing row is 0",
        (TIME, MARKET, UNIT, number("reserve", "availability less output, or reserve", "MW")),
    ),
    Layout(
        "shortfalls",
        "Survivable design: requirements that could not be met",
        (
            TIME,
            MARKET,
            text("requirement", "demand, margin, shielded load, or the loss of a supplier or line"),
            text("subject", "the zone, supplier or line"),
            number("amount", "how much is missing", "MW"),
        ),
    ),
    Layout(
        "signals",
        "Survivable design, with `signals: true`: where to invest",
        (
            TIME,
            MARKET,
            text("kind", "`runs for security`, `runs for its location` or `needs capacity`"),
            text("subject", "the unit or line"),
            number("amount", "the unit's output, or the capacity that the line lacks", "MW"),
        ),
    ),
    Layout(
        "adjustments",
        "Redispatch and balancing by zone; a missing row is 0",
        (
            TIME,
            MARKET,
            ZONE,
            number("imbalance", "the change that nobody ordered; a surplus is positive", "MW"),
            number("up", "accepted incs", "MW"),
            number("down", "accepted decs", "MW"),
            number("shed", "price-taking demand that this market left unserved", "MW"),
        ),
    ),
    Layout(
        "imbalances",
        "Who departed from the schedule unasked",
        (
            TIME,
            text("unit", "the unit, the consumer, or `demand` and a zone"),
            number("quantity", "a surplus is positive", "MW"),
            number("payment", "what it got at the balancing price; negative where it paid"),
        ),
    ),
    Layout(
        "outages",
        "Every outage",
        (
            TIME,
            text("kind", "`unit` or `link`"),
            text("id", "the unit or link"),
            number("hours", "how long it lasted within the run", "h"),
            number("share", "the share of capacity lost"),
            text("cause", "`random`, `scripted` or `planned`"),
        ),
    ),
    Layout(
        "breaches",
        "Ramps that had to give way",
        (
            TIME,
            text("kind", "`unit` or `link`"),
            text("id", "the unit or link"),
            number("change", "the change from the period before", "MW"),
            number("allowed", "the change that its ramp allows", "MW"),
            text("cause", "`availability`, `link limit` or `energy balance`"),
        ),
    ),
    Layout(
        "unit_breaches",
        "Minimum limits that gave way to availability or the energy balance",
        (
            TIME,
            UNIT,
            text("limit", "`min_output`, `min_up` or `min_down`"),
            number("actual", "the output, or the time on or off", "MW or h"),
            number("required", "the limit", "MW or h"),
        ),
    ),
)
