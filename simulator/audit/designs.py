"""The checks that each market design must pass.

`CHECKS` is kept apart from the table of designs in `simulator.markets`, so that a design cannot
vouch for itself. The survivable design has other inputs, and lists its checks in `survivable`.
"""

from collections.abc import Callable, Iterable, Sequence

from simulator.audit import (
    acceptance,
    block_rules,
    day_prices,
    flow_prices,
    money,
    physics,
    ramps,
    ties,
    unit_rules,
)
from simulator.audit.evidence import Evidence
from simulator.audit.findings import Finding

Check = Callable[[Evidence], Iterable[Finding]]

_PHYSICAL: Sequence[Check] = (
    acceptance.numbers,
    acceptance.quantities,
    physics.balance,
    physics.stated_losses,
    physics.link_limits,
    physics.merchant_cover,
    physics.kirchhoff,
    physics.monitored_lines,
)
CHECKS: dict[str, Sequence[Check]] = {
    "zonal": (
        *_PHYSICAL,
        ramps.link_ramps,
        acceptance.none_out_of_the_money,
        acceptance.all_in_the_money,
        acceptance.no_minimum_at_a_loss,
        flow_prices.flows_against_prices,
        flow_prices.idle_links,
        ties.ties,
        money.welfare,
        money.bound,
    ),
    "coupled": (
        *_PHYSICAL,
        ramps.day_link_ramps,
        ramps.day_unit_ramps,
        day_prices.price_limits,
        acceptance.none_out_of_the_money,
        acceptance.all_in_the_money,
        block_rules.whole_or_nothing,
        block_rules.parents,
        block_rules.groups,
        block_rules.no_loss,
        unit_rules.availability,
        unit_rules.cheapest_first,
        unit_rules.best_path,
        day_prices.flows_against_prices,
        flow_prices.idle_links,
        ties.ties,
        money.welfare,
        money.bound,
    ),
    # `joint` tests the prices of this design, and of any gate that co-optimises reserve.
    "central": (*_PHYSICAL, ramps.day_link_ramps),
    "balanced": (
        *_PHYSICAL,
        ramps.link_ramps,
        acceptance.none_out_of_the_money,
        acceptance.strict_acceptance,
        money.money_balance,
        money.welfare,
        money.bound,
    ),
}


def audit(day: Evidence) -> list[Finding]:
    """Run all checks of the result's design, and return their findings and notes.

    They come period by period, with those about the whole day last.
    """
    found = [finding for check in CHECKS[day.rules.design] for finding in check(day)]
    return sorted(found, key=lambda finding: (finding.period is None, finding.period or 0))
