"""What is known at a gate: forecasts of demand and weather, and the outages announced so far."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from networks.arrays import Floats
from simulator.markets.market import Gate
from simulator.system.outages import Outage, OutageBoard, random_outages
from simulator.system.positions import Day
from simulator.system.power_system import PowerSystem
from simulator.timeline import Timeline


class Availability(NamedTuple):
    """By period: each asset's MW, and the share of each link in service (None if all is)."""

    available: Floats
    link_share: Floats | None = None


class AvailabilityForecast:
    """The system's series are what happens. Every gate but real time's sees them with an error.

    Each series and each element draws from a stream of its own name, so two scenarios with one
    seed meet the same events whatever their markets.
    """

    def __init__(
        self, system: PowerSystem, timeline: Timeline, stream: Callable[[str], np.random.Generator]
    ) -> None:
        self._system, self._timeline, self._stream = system, timeline, stream
        risks = system.risks
        self.board = OutageBoard(len(system.units.ids) + len(system.grid.links))
        self._persistence = risks.persistence**timeline.period_hours
        self._demand_errors = self._errors("demand", system.grid.zones, risks.demand_error)
        self._profile_errors = self._errors("profile", system.profile_names, risks.profile_error)

    def outages(self) -> Iterator[Iterator[Outage]]:
        """For the calendar: each scripted outage, and each element's random ones."""
        system, risks = self._system, self._system.risks
        yield from (iter([outage]) for outage in risks.scripted)
        names = [f"unit {name}" for name in system.units.ids]
        names += [f"link {link.id}" for link in system.grid.links]
        for element, (rate, repair_hours) in risks.failures.items():
            rng = self._stream(f"outages of {names[element]}")
            yield random_outages(element, rate, repair_hours, self._timeline, rng)

    def at(self, gate: Gate, day: Day) -> Availability:
        if not self._system.risks.any:
            return Availability(day.available[gate.rows])
        return self._known(gate)

    def available(self, gate: Gate, periods: range) -> Floats:
        """What the gate expects of periods that it does not trade."""
        return self._known(replace(gate, periods=periods)).available

    def _known(self, gate: Gate) -> Availability:
        system = self._system
        demand = system.demand[gate.span] * self._misjudged(gate, self._demand_errors)
        shares = system.profiles[gate.span] * self._misjudged(gate, self._profile_errors)
        available = system.available(np.minimum(shares, 1.0), demand)
        units, links = np.split(self.board.in_service(gate.periods), [len(system.units.ids)], 1)
        available[:, system.assets.units] *= units
        return Availability(available, None if (links == 1).all() else links)

    def _errors(
        self, kind: str, names: tuple[str, ...], spread: tuple[float, ...]
    ) -> Floats | None:
        """An autoregressive series for each name, with the given standard deviation."""
        if not any(spread):
            return None
        count, kept = self._timeline.count, self._persistence
        draws = [self._stream(f"error of {kind} {name}").standard_normal(count) for name in names]
        errors = np.column_stack(draws) * spread
        for period in range(1, count):
            errors[period] = kept * errors[period - 1] + np.sqrt(1 - kept**2) * errors[period]
        return errors

    def _misjudged(self, gate: Gate, errors: Floats | None) -> Floats | float:
        """Forecast over outcome. What the last delivered period gives away is corrected."""
        if errors is None:
            return 1.0
        error, seen = errors[gate.span], int(gate.closes // self._timeline.minutes) - 1
        seen += gate.market.product.is_real_time
        if seen >= 0:
            error = (
                error - self._persistence ** (np.array(gate.periods)[:, None] - seen) * errors[seen]
            )
        return np.maximum(1 + error, 0.0)
