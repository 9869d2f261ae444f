"""What reserve that has been sold asks of a unit's output, and how much of it can be delivered.

Upward reserve needs a unit that is running, unless it can start at once, and that has both the
capacity and the ramp to spare. Downward reserve needs output above the unit's minimum. Markets
that clear one period at a time cannot see such needs coming, so they are traced back through the
ramp limits to the earlier periods of the day. All arrays are MW, [period, unit].
"""

from typing import NamedTuple

import numpy as np

from networks.arrays import Floats
from simulator.system.power_system import RUNNING, TICKOVER, Units


class Duties(NamedTuple):
    """The limits that reserve awards set, in some periods or in one.

    - `up` and `down` are the awards.
    - `least` and `most` are the outputs between which these and later awards can be delivered.
    - `hours_until` is the time until the unit must next be on; infinite if it need not.
    """

    up: Floats
    down: Floats
    least: Floats
    most: Floats
    hours_until: Floats

    def at(self, rows: int | slice) -> "Duties":
        """Select one period, or several."""
        return Duties(*(each[rows] for each in self))

    def narrowed(
        self, before: Floats, ramp_down: Floats, lowest: Floats, highest: Floats
    ) -> tuple[Floats, Floats]:
        """Narrow one period's operating range, so that the ramps leave room for the awards.

        output + up ≤ output[t−1] + ramp_up;   output − down ≥ output[t−1] − ramp_down
        """
        forced = np.fmax(before - ramp_down + self.down, 0.0) * (before > ramp_down)
        lowest = np.where(self.down > 0, np.maximum(lowest, np.minimum(forced, highest)), lowest)
        needed = np.minimum(np.maximum(lowest, self.least), highest)
        return lowest, np.maximum(np.minimum(highest - self.up, self.most), needed)


def reserve_duties(
    units: Units, available: Floats, up: Floats, down: Floats, hours: float
) -> Duties:
    """Trace a day's awards back to the outputs that keep them deliverable.

        least[t] = down[t] + max(minimum stable output, must-run output)
        least[t−1] ≥ least[t] + up[t] − ramp_up, unless a start can reach that
        most[t−1] ≤ available[t] − up[t] − down[t] + ramp_down

    The minimum stable output counts only in a period in which an award needs the unit on.
    """
    minimum = np.maximum(units.min_output, TICKOVER * units.is_spinning)
    must_be_on = (down > RUNNING) | ((up > RUNNING) & units.is_spinning)
    least = (down + np.maximum(minimum, units.must_run * available)) * must_be_on
    most = np.where(up > RUNNING, available - up, np.inf)
    hours_until = np.where(must_be_on, 0.0, np.inf)
    at_start = units.most_at_start(hours)
    for row in range(len(least) - 1, 0, -1):
        top = least[row] + up[row] * (least[row] > 0)
        before = np.maximum(top - units.ramp_up * hours, minimum) * (top > at_start + RUNNING)
        least[row - 1] = np.maximum(least[row - 1], before)
        most[row - 1] = np.minimum(most[row - 1], most[row] - down[row] + units.ramp_down * hours)
        hours_until[row - 1] = np.where(least[row - 1] > 0, 0.0, hours_until[row] + hours)
    return Duties(up=up, down=down, least=least, most=most, hours_until=hours_until)


def deliverable_reserve(
    units: Units, available: Floats, output: Floats, before: Floats, hours: float
) -> tuple[Floats, Floats]:
    """The upward and the downward reserve that a schedule leaves the units able to deliver.

        up = min(available, output[t−1] + ramp_up) − output[t]
        down = output[t] − max(minimum stable output, must-run output, output[t−1] − ramp_down)

    `before` [unit] is the output before the first period; NaN sets no ramp limit.
    """
    previous = np.vstack([before, output[:-1]])
    is_starting = (previous <= RUNNING) & units.is_committable
    ramped_to = np.where(is_starting, units.most_at_start(hours), previous + units.ramp_up * hours)
    up = (np.fmin(available, ramped_to) - output) * ((output > RUNNING) | ~units.is_spinning)
    minimum = np.maximum(units.min_output, units.must_run * available)
    down = np.minimum(output, available) - np.fmax(minimum, previous - units.ramp_down * hours)
    return np.maximum(up, 0.0), np.maximum(down, 0.0)


def highest_reachable(
    units: Units, available: Floats, before: Floats, hours_in_state: Floats, hours: float
) -> Floats:
    """The most that each unit could produce if it started and ramped up as early as it may.

    `before` and `hours_in_state` [unit] are its state before the first period.
    """
    at_start = units.most_at_start(hours)
    output = np.where(np.isnan(before), np.inf, before)
    rested = np.where(output > RUNNING, 0.0, hours_in_state)
    highest = np.empty(available.shape)
    for row, most in enumerate(available):
        if_off = np.where(rested >= units.min_down - 1e-9, at_start, 0.0)
        output = np.minimum(
            np.where(output > RUNNING, output + units.ramp_up * hours, if_off), most
        )
        rested = np.where(output > RUNNING, 0.0, rested + hours)
        highest[row] = output
    return highest
