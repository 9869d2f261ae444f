"""Checks what a run delivered on one day, across its periods and after all its markets.

Each auction may be right and their sequence still wrong, so these checks read only the units' data
and the final positions. A unit's limit may give way to its availability, or to a surplus that
nothing can absorb. Such a breach is a note, and any other a finding.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from networks.arrays import Bools, Floats
from simulator.audit.findings import Finding, figure
from simulator.markets.market import Market
from simulator.system.positions import Day, InitialConditions
from simulator.system.power_system import RUNNING, PowerSystem

_MW = 1e-4
_MONEY = 1e-2


class DeliveryAudit:
    """Audits the days of one run, in their order. `hours` is the length of a period."""

    def __init__(self, system: PowerSystem, markets: Sequence[Market], hours: float) -> None:
        self._system = system
        self._markets = markets
        self._hours = hours
        self._hours_in_state = system.units.initial_hours

    def audit(self, day: Day, before: InitialConditions) -> list[Finding]:
        """Return the day's findings and notes, with periods counted from the day's first."""
        return [
            *self._capacity(day),
            *self._operating_limits(day, before.plant.output),
            *self._stored_energy(day, before.plant.level),
            *self._reserve(day),
            *self._make_whole(day),
        ]

    def _capacity(self, day: Day) -> Iterator[Finding]:
        """Check that 0 ≤ output ≤ what is available."""
        units = self._system.assets.units
        output = day.position[:, units]
        available = day.available[:, units]
        for row, unit in _marked((output < -_MW) | (output > available + _MW)):
            message = (
                f"It delivers {figure(output[row, unit])} MW, but has "
                f"{figure(available[row, unit])} MW available."
            )
            yield Finding(row, "delivery", self._name(unit), message)

    def _operating_limits(self, day: Day, before: Floats) -> Iterator[Finding]:
        """Follow each unit through the day: its minimum output, ramps and minimum times."""
        units = self._system.units
        columns = self._system.assets.units
        hours = self._hours
        in_surplus = self._in_surplus(day)[:, units.zone]
        free = (day.available - day.reserve)[:, columns]
        for row, output in enumerate(day.position[:, columns]):
            is_on = output > RUNNING
            starts = is_on & (before <= RUNNING)
            stops = ~is_on & (before > RUNNING)
            most_rise = np.where(starts, units.most_at_start(hours), units.ramp_up * hours)
            most_fall = np.where(stops, units.most_at_stop(hours), units.ramp_down * hours)
            elapsed = self._hours_in_state
            limits = (
                ("output", "minimum", output, units.min_output, is_on, -1, "MW"),
                ("rise", "limit", output - before, most_rise, True, 1, "MW"),
                ("fall", "limit", before - output, most_fall, True, 1, "MW"),
                ("time on", "minimum", elapsed, units.min_up, stops, -1, "h"),
                ("time off", "minimum", elapsed, units.min_down, starts, -1, "h"),
            )
            periods_ahead = np.arange(1, len(free) - row + 1)[:, None]
            lowest_path = before - periods_ahead * units.ramp_down * hours
            is_derated = (output >= free[row] - _MW) | (lowest_path > free[row:]).any(axis=0)
            for what, bound, actual, allowed, applies, sign, scale in limits:
                is_forced = (is_derated | in_surplus[row]) & (what != "time off")
                if what == "rise":
                    is_forced = (before < units.min_output) & (output <= units.min_output + _MW)
                is_broken = applies & (sign * actual > sign * allowed + _MW)
                for unit in np.flatnonzero(is_broken).tolist():
                    message = (
                        f"Its {what} is {figure(actual[unit])} {scale}, but its {bound} is "
                        f"{figure(allowed[unit])} {scale}."
                    )
                    if is_forced[unit]:
                        message += " Its availability or a surplus forced that."
                    is_note = bool(is_forced[unit])
                    yield Finding(row, "operating limits", self._name(unit), message, is_note)
            self._hours_in_state = np.where(starts | stops, 0.0, elapsed) + hours
            before = output

    def _in_surplus(self, day: Day) -> Bools:
        """Mark where some market that trades energy was at its price floor, [period, zone]."""
        in_surplus = np.zeros(day.prices.shape, dtype=bool)
        for market in self._markets:
            if market.product.trades_energy:
                floor, _ = market.rules.price_limits(self._system.grid.zones)
                in_surplus |= day.trades[market.name].prices <= np.add(floor, _MONEY)
        return in_surplus

    def _stored_energy(self, day: Day, before: Floats) -> Iterator[Finding]:
        """Follow each store through the day: its power, and 0 ≤ level ≤ the room that it has.

        All losses of the round trip are taken when it charges. A reservoir spills what does not
        fit, and a flexible load may get less than it needs.
        """
        stores = self._system.stores
        if not stores.ids:
            return
        inflow, most_in, need, room = self._system.store_series.at(day.span)
        hours = self._hours
        level = before
        for row, sold in enumerate(day.position[:, self._system.assets.stores]):
            gained = inflow[row] - np.where(sold < 0, sold * stores.efficiency, sold)
            level = level * (1 - stores.self_discharge) ** hours + gained * hours - need[row]
            is_overdrawn = (level < -10 * _MW) & ~stores.is_load
            is_overfull = (level > room[row] + 10 * _MW) & ~stores.has_inflow
            for store in np.flatnonzero(is_overdrawn | is_overfull).tolist():
                message = (
                    f"It would hold {figure(level[store])} MWh, but can hold from 0 to "
                    f"{figure(room[row, store])} MWh."
                )
                yield Finding(row, "stored energy", f"store {stores.ids[store]}", message)
            is_too_fast = (sold > stores.power + _MW) | (-sold > most_in[row] + _MW)
            for store in np.flatnonzero(is_too_fast).tolist():
                message = f"It trades {figure(abs(sold[store]))} MW, which is beyond its power."
                yield Finding(row, "delivery", f"store {stores.ids[store]}", message)
            yield from self._backing(day, row, level, room[row])
            level = np.clip(level, 0.0, room[row])

    def _backing(self, day: Day, row: int, level: Floats, room: Floats) -> Iterator[Finding]:
        """Check that the reserve for which a store is paid could be kept up for an hour.

        What balancing took in the period itself has been delivered, and so does not count against.
        """
        stores = self._system.stores
        held = {"up": 0 * level, "down": 0 * level}
        used = 0 * level
        for market in self._markets:
            quantity = day.trades[market.name].quantity[row, self._system.assets.stores]
            if not market.product.trades_energy:
                held[market.requirement.direction] += quantity
            elif market.product.is_real_time:
                used = quantity * self._hours
        backing = {
            "up": level + np.maximum(used, 0.0),
            "down": np.where(stores.has_inflow, np.inf, room - level - np.minimum(used, 0.0)),
        }
        for direction, sold in held.items():
            most = np.maximum(backing[direction], 0.0)
            for store in np.flatnonzero(sold > most + 10 * _MW).tolist():
                message = (
                    f"It is paid for {figure(sold[store])} MW {direction}ward, but its state of "
                    f"charge backs {figure(most[store])} MW."
                )
                yield Finding(row, "reserve delivery", f"store {stores.ids[store]}", message)

    def _reserve(self, day: Day) -> Iterator[Finding]:
        """Check that the reserve which is paid for fits beside the schedule, and note the rest."""
        units = self._system.units
        columns = self._system.assets.units
        scheduled = np.zeros(day.position[:, columns].shape)
        held = {"up": scheduled.copy(), "down": scheduled.copy()}
        for market in self._markets:
            quantity = day.trades[market.name].quantity[:, columns]
            if not market.product.trades_energy:
                held[market.requirement.direction] += quantity
            elif not market.product.is_real_time:
                scheduled += quantity
        can_rise = (scheduled > RUNNING) | ~units.is_spinning
        room = {
            "up": (day.available[:, columns] - scheduled) * can_rise,
            "down": scheduled - units.min_output,
        }
        for direction, sold in held.items():
            most = np.maximum(room[direction], 0.0)
            for row, unit in _marked(sold > most + _MW):
                message = (
                    f"It is paid for {figure(sold[row, unit])} MW {direction}ward, but can deliver "
                    f"at most {figure(most[row, unit])} MW."
                )
                yield Finding(row, "reserve delivery", self._name(unit), message)
        for name, cancelled in day.undelivered.items():
            for row, unit in _marked(cancelled > _MW):
                message = (
                    f"It could not deliver {figure(cancelled[row, unit])} MW of its award in "
                    f"{name}, which count as a shortfall."
                )
                yield Finding(row, "reserve delivery", self._name(unit), message, is_note=True)

    def _make_whole(self, day: Day) -> Iterator[Finding]:
        """Check that a unit is paid what it is owed, and that others pay for it.

        owed = max(offered cost − revenue, 0) × the share of its schedule in which it ran
        """
        units = self._system.units
        columns = self._system.assets.units
        for name, totals in day.make_whole.items():
            payments = day.trades[name].items["make-whole"].sum(axis=0)
            is_eligible = (units.must_run == 0) & ~units.strike_on_output
            owed = np.maximum(totals.offered_cost - totals.revenue, 0.0) * is_eligible
            sold = day.trades[name].quantity[:, columns].clip(min=0.0)
            missed = np.where(day.position[:, columns] > RUNNING, 0.0, sold).sum(axis=0)
            owed *= 1 - missed / np.maximum(sold.sum(axis=0), RUNNING)
            for unit in np.flatnonzero(np.abs(payments[columns] - owed) > _MONEY).tolist():
                message = f"It is paid {figure(payments[unit])}, but is owed {figure(owed[unit])}."
                yield Finding(None, "make-whole", self._name(unit), message)
            if abs(payments.sum()) > _MONEY:
                message = f"The payments exceed what is collected by {figure(payments.sum())}."
                yield Finding(None, "make-whole", f"market {name}", message)

    def _name(self, unit: int) -> str:
        assets = self._system.assets
        return f"{'unit' if unit < assets.units.stop else 'store'} {assets.ids[unit]}"


def _marked(cells: Bools) -> list[list[int]]:
    return list(np.argwhere(cells).tolist())
