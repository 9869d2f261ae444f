"""A gate as its bidders and the operator find it when it closes."""

from dataclasses import dataclass

from networks.arrays import Floats
from simulator.information.availability import Availability
from simulator.information.notice import Notice
from simulator.markets.market import Gate
from simulator.system.positions import Day, InitialConditions


@dataclass(frozen=True)
class OpenGate:
    """A gate that is closing, with the day that it trades and its public notice.

    - `known` is the availability of assets and links, as forecast at this gate.
    - `free` [period, asset] is the MW that each asset is known to have available, less the upward
      reserve that it must keep back. In real time, it keeps none back.
    - `before` is the state at the start of the gate's first period, as the positions stand.
    """

    gate: Gate
    day: Day
    notice: Notice
    known: Availability
    free: Floats
    before: InitialConditions
