"""A gate as its bidders and the operator find it when it closes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from networks.arrays import Floats
from simulator.information.availability import Availability
from simulator.information.notice import Notice
from simulator.markets.market import Gate
from simulator.system.positions import Day, InitialConditions
from simulator.system.power_system import PowerSystem
from simulator.system.reserve_duties import Duties, deliverable_reserve, highest_reachable
from simulator.system.storage import Corridor


@dataclass(frozen=True)
class OpenGate:
    """A gate that is closing, with the day that it trades and its public notice.

    - `known` is the availability of assets and links, as forecast at this gate.
    - `free` [period, asset] is the MW that each asset is known to have available, less the upward
      reserve that it must keep back. In real time, it keeps none back.
    - `before` is the state at the start of the gate's first period, as the positions stand.
    - `duties` are what the reserve sold so far asks of the units in the gate's periods. They are
      None if there is no such reserve, and in real time.
    - `corridor` has the limits within which the stores keep what they owe, reserve included.
    """

    gate: Gate
    day: Day
    notice: Notice
    known: Availability
    free: Floats
    before: InitialConditions
    duties: Duties | None
    corridor: Corridor
    system: PowerSystem

    @cached_property
    def reserve_room(self) -> Floats:
        """The MW that each unit could deliver in a reserve market's direction, [period, unit].

        Where energy has cleared, that is what the schedule leaves. Elsewhere it is the range
        between the least that the unit must produce and the most that it can reach in time.
        """
        units = self.system.units
        cells = (self.gate.rows, self.system.assets.units)
        hours = self.notice.period_hours
        available = self.known.available[:, cells[1]]
        output = self.before.plant.output
        highest = highest_reachable(
            units, available, output, self.before.plant.hours_in_state, hours
        )
        up, down = deliverable_reserve(units, available, self.day.position[cells], output, hours)
        must_run = units.must_run * available
        elapsed = np.arange(1, len(available) + 1)[:, None] * hours
        is_scheduled = self.day.scheduled[self.gate.rows, None]
        if self.gate.market.requirement.direction == "down":
            room = highest - self.day.reserve[cells] - np.maximum(units.min_output, must_run)
            return np.where(is_scheduled, down, room * ~units.standby)
        held_down = self.day.reserve_down[cells]
        needs_minimum = units.is_spinning | (held_down > 0)
        lowest = held_down + np.maximum(units.min_output * needs_minimum, must_run)
        return np.where(
            is_scheduled, up, highest - np.fmax(lowest, output - elapsed * units.ramp_down)
        )
