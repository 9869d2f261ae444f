"""Forecasts of demand and available capacity, with forecast errors and the outages known so far.

The relative error of each zone's demand and of each profile is a first-order autoregressive
process, AR(1), with the standard deviation σ and the persistence ρ per period:

    error[t] = ρ × error[t−1] + √(1 − ρ²) × σ × a standard normal draw

A gate knows the error of the last delivered period s, so its forecast improves as delivery nears:

    forecast[t] = actual[t] × max(1 + error[t] − ρ^(t−s) × error[s], 0)

A real-time gate knows the error of its own period, and so sees the actual value.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from networks.arrays import Floats, sum_by
from simulator.markets.market import Gate
from simulator.system.outages import Outage, OutageBoard, random_outages
from simulator.system.positions import Day
from simulator.system.power_system import PowerSystem
from simulator.timeline import Timeline


class Availability(NamedTuple):
    """What a gate expects of its periods.

    `available` is the MW that each asset can sell or wants to buy, [period, asset]. `link_share` is
    the share of each link in service, [period, link], or None if all links are whole.
    """

    available: Floats
    link_share: Floats | None = None


class AvailabilityForecast:
    """Tells each gate the demand and the available capacity that it expects.

    The system's series are what happens, and every gate before real time sees them with an error.
    Each series and each element draws from a random stream of its own name, so two scenarios with
    one seed meet the same events whatever their markets. `board` has the outages known so far.
    """

    def __init__(
        self, system: PowerSystem, timeline: Timeline, stream: Callable[[str], np.random.Generator]
    ) -> None:
        self._system = system
        self._timeline = timeline
        self._stream = stream
        risks = system.risks
        self.board = OutageBoard(len(system.units.ids) + len(system.grid.links))
        self._persistence = risks.persistence**timeline.period_hours
        self._demand_errors = self._errors("demand", system.grid.zones, risks.demand_error)
        self._profile_errors = self._errors("profile", system.profile_names, risks.profile_error)

    def outages(self) -> Iterator[Iterator[Outage]]:
        """Yield the calendar's sequences: each scripted outage, then each element's random ones."""
        system = self._system
        risks = system.risks
        yield from (iter([outage]) for outage in risks.scripted)
        names = [f"unit {name}" for name in system.units.ids]
        names += [f"link {link.id}" for link in system.grid.links]
        for element, (rate, repair_hours) in risks.failures.items():
            rng = self._stream(f"outages of {names[element]}")
            yield random_outages(element, rate, repair_hours, self._timeline, rng)

    def at(self, gate: Gate, day: Day) -> Availability:
        """Return what a gate expects of the periods that it trades."""
        if not self._system.risks.any:
            return Availability(day.available[gate.rows])
        return self._known(gate)

    def available(self, gate: Gate, periods: range) -> Floats:
        """Return the MW that a gate expects of any periods, traded or not, [period, asset]."""
        return self.expected(gate, periods).available

    def expected(self, gate: Gate, periods: range) -> Availability:
        """Return what a gate expects of the assets and links in any periods, traded or not."""
        return self._known(replace(gate, periods=periods))

    def spread(self, gate: Gate, periods: range) -> Floats:
        """Return the standard error of a gate's forecast of net demand, as a share of demand.

        It is [period], and rests on the mean demand and output of those periods.
        """
        system = self._system
        risks = system.risks
        if not any(risks.demand_error + risks.profile_error):
            return np.zeros(len(periods))
        span = slice(periods.start, periods.stop)
        demand = system.demand[span].mean(axis=0)
        shares = system.profiles[span].mean(axis=0)
        output = shares * sum_by(system.units.profile, system.units.capacity, len(shares))
        errors = np.append(
            demand * (risks.demand_error or 0.0), output * (risks.profile_error or 0.0)
        )
        lead = np.maximum(np.array(periods) - self._last_known(gate), 0)
        unknown = np.sqrt(1 - self._persistence ** (2 * lead))
        return np.asarray(unknown * np.linalg.norm(errors) / max(demand.sum(), 1.0))

    def _last_known(self, gate: Gate) -> int:
        """The last period whose forecast error a gate knows."""
        return int(gate.closes // self._timeline.minutes) - 1 + gate.market.product.is_real_time

    def _known(self, gate: Gate) -> Availability:
        system = self._system
        demand = system.demand[gate.span] * self._error_factor(gate, self._demand_errors)
        shares = system.profiles[gate.span] * self._error_factor(gate, self._profile_errors)
        available = system.available(np.minimum(shares, 1.0), demand)
        in_service = self.board.in_service(gate.periods)
        units, links = np.split(in_service, [len(system.units.ids)], axis=1)
        available[:, system.assets.units] *= units
        return Availability(available, None if (links == 1).all() else links)

    def _errors(
        self, kind: str, names: tuple[str, ...], spread: tuple[float, ...]
    ) -> Floats | None:
        """Draw AR(1) errors, [period, name], with the standard deviations `spread`, if any."""
        if not any(spread):
            return None
        count = self._timeline.count
        rho = self._persistence
        draws = [self._stream(f"error of {kind} {name}").standard_normal(count) for name in names]
        errors = np.column_stack(draws) * spread
        for period in range(1, count):
            errors[period] = rho * errors[period - 1] + np.sqrt(1 - rho**2) * errors[period]
        return errors

    def _error_factor(self, gate: Gate, errors: Floats | None) -> Floats | float:
        """Return forecast / actual, net of the error that the last known period gives away."""
        if errors is None:
            return 1.0
        error = errors[gate.span]
        last_known = self._last_known(gate)
        if last_known >= 0:
            lead = np.array(gate.periods)[:, None] - last_known
            error = error - self._persistence**lead * errors[last_known]
        return np.maximum(1 + error, 0.0)
