"""The tables of totals over a whole run."""

from experiments.reading.columns import Column, Layout
from experiments.results.layouts.columns import (
    LINK,
    LOSS_SURPLUS,
    MARKET,
    OWNER,
    ZONE,
    number,
    text,
)

_MONEY = (
    number("revenue", "all that it was paid"),
    number("cost", "all that it paid"),
    number("profit", "revenue − cost"),
)
LINK_TOTALS = Layout(
    "link_totals",
    "Each link's totals",
    (
        LINK,
        text("from", "the zone that a positive flow leaves"),
        text("to", "the zone that it enters"),
        text("owner", "who gets its income"),
        text("kind", "`merchant`, `controllable` or `meshed`"),
        number("energy", "the energy carried in either direction", "MWh"),
        number("losses", "the energy lost", "MWh"),
        number("congestion_rent", "the part of the income that is due to limits and bids"),
        LOSS_SURPLUS,
        number("income", "what it delivered less what it took, at the zones' prices"),
    ),
)

TOTALS_TABLES = (
    Layout("accounts", "Every party's totals; the profits sum to zero", (OWNER, *_MONEY)),
    Layout("accounts_by_market", "Every party's totals in each market", (OWNER, MARKET, *_MONEY)),
    Layout(
        "ledger",
        "Who paid whom for what, in total",
        (
            MARKET,
            text("item", "what it was for"),
            text("payer", "who paid"),
            text("payee", "who was paid"),
            number("amount", "the total; negative prices can make it negative"),
        ),
    ),
    Layout(
        "unit_totals",
        "Each unit's totals",
        (
            text("unit", "the unit"),
            OWNER,
            ZONE,
            text("technology", "its technology"),
            number("capacity", "its capacity", "MW"),
            number("energy", "its output", "MWh"),
            Column("starts", "integer", "how often it started"),
            number("emissions", "its CO2", "t"),
            *_MONEY,
        ),
    ),
    Layout(
        "storage_totals",
        "Each store's totals",
        (
            text("unit", "the store"),
            OWNER,
            ZONE,
            number("power", "its discharge capacity", "MW"),
            number("energy", "its energy capacity", "MWh"),
            number("charged", "what it bought", "MWh"),
            number("discharged", "what it sold", "MWh"),
            number("profit", "its income from all markets, less its purchases and running cost"),
        ),
    ),
    LINK_TOTALS,
)
