"""The tables that only a book of the survivable design has."""

from experiments.reading.columns import Layout
from experiments.results.layouts.columns import number, text

_ID, _ZONE = text("id", "the supplier or the reserve offer"), text("zone", "its zone")
_ENERGY = number("energy", "its scheduled output", "MW")

SURVIVABLE_TABLES = (
    Layout(
        "awards",
        "Survivable design, in place of `accepted`: what is bought of each offer",
        (
            _ID,
            _ENERGY,
            number("availability", "the capacity that a supplier holds, output included", "MW"),
            number("reserve", "the capacity that a reserve offer holds", "MW"),
        ),
    ),
    Layout(
        "offers",
        "Survivable design: each offer, priced at its dearest accepted step, or else at its first",
        (
            _ID,
            text("kind", "`supplier` or `reserve`"),
            _ZONE,
            text("owner", "its owner"),
            number("capacity", "the capacity of all its steps", "MW"),
            number("energy_price", "its bid for energy; empty for a reserve offer", "per MWh"),
            number("standby_price", "its bid for availability or for reserve", "per MW"),
            number("contracted", "the part of its output that is under contract", "MW"),
        ),
    ),
    Layout(
        "payments",
        "Survivable design: what each party receives, or pays if negative; each column sums to 0",
        (
            text("kind", "`supplier`, `reserve`, `demand`, `line` or `tso`"),
            text("id", "the offer, the zone or the link"),
            text("owner", "whose account it is settled in"),
            number("energy", "all output or demand, at the energy price"),
            number("contracts", "the contract price less the energy price, on the contracted MW"),
            number("security", "for availability and reserve"),
            number("transmission", "the transmission charge, and the lines' revenue"),
            number("total", "the sum of the four"),
        ),
    ),
    Layout(
        "line_loading",
        "Survivable design: each link's loading as scheduled, and in its worst N-1 contingency",
        (
            text("link", "the link"),
            text("from", "the zone that a positive flow leaves"),
            text("to", "the zone that it enters"),
            text(
                "own_loss",
                "the case of its own outage: `survived`, `splits the grid` or `out of service`",
            ),
            number("flow", "its scheduled flow", "MW"),
            number("loading", "that flow as a share of its limit"),
            text(
                "worst_loss",
                "the link whose outage loads it most; empty if none adds to its loading",
            ),
            number("worst_flow", "its flow after that outage", "MW"),
            number("limit", "its capacity in the direction of that flow", "MW"),
            number("worst_loading", "that flow as a share of that limit"),
        ),
    ),
    Layout(
        "supplier_signals",
        "Survivable design: each supplier's output, compared with two counterfactuals",
        (
            text("id", "the supplier"),
            _ZONE,
            text(
                "runs_for",
                "`location` if it runs but is idle on lines without limits; "
                "else `security` if it runs but is idle in the merit order",
            ),
            _ENERGY,
            number("unlimited_energy", "its output on lines without limits", "MW"),
            number("merit_order_energy", "its output with no grid and no security", "MW"),
        ),
    ),
    Layout(
        "line_signals",
        "Survivable design: the upgrades needed to carry the awards of an unconstrained grid",
        (
            text("kind", "`link` or `constraint`"),
            text("id", "the link or the monitored line"),
            number("extra_capacity", "how much more it needs", "MW"),
            text(
                "contingency", "`base case`, `loss of line` or `loss of supplier`, if it needs any"
            ),
            text("lost", "the line or supplier that fails in that contingency"),
        ),
    ),
)
