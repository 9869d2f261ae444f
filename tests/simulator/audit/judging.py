"""Auditing the paper auctions of tests.support."""

import numpy as np

from simulator.audit import Claim, Evidence, audit
from simulator.markets.book import DayBook
from simulator.markets.rules import Rules


def day_of(case, periods=1):
    grid = case.grid()
    return DayBook([case.book()] * periods, [case.limits()] * periods, grid.ramp, grid.initial_flow)


def evidence(case, *periods, welfare=None, **rules):
    """Each period is (accepted, flows, prices)."""
    claims = [Claim(*(np.array(part, dtype=float) for part in period)) for period in periods]
    return Evidence.of_day(day_of(case, len(periods)), case.grid(), Rules(**rules), claims, welfare)


def found(case, *periods, **more):
    """Each finding as "check subject", with a question mark if it is a note."""
    findings = audit(evidence(case, *periods, **more))
    return [f"{each.check} {each.subject}" + "?" * each.is_note for each in findings]
