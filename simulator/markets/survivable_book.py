"""One period of the survivable design: its book, its awards and its payments.

That design co-optimises energy and reserve under N-1 security. A supplier sells output and
availability, which is the capacity that it keeps ready, its output included. Quantities are in MW.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from networks.arrays import Floats, Ints


@dataclass(frozen=True)
class Suppliers:
    """The sellers of energy and availability, [supplier]. Each fails as a whole.

    - Output is 0 or at least `min_load`, the minimum stable output.
    - Output lies between `lowest` and `highest`, which ramp limits set.
    - Availability exceeds output by at most `headroom`, or by what rounds the output up.
    - The first `contract` MW of output are sold bilaterally at `contract_price`, and are a bid at
      0. The steps' energy prices apply to the rest.
    """

    ids: tuple[str, ...]
    zone: Ints
    min_load: Floats
    contract: Floats
    contract_price: Floats
    headroom: Floats
    lowest: Floats
    highest: Floats


@dataclass(frozen=True)
class SupplierSteps:
    """The steps of the suppliers' offer curves, [step]. Within a supplier, neither price falls.

    `energy_price` is per MWh of output, and `availability_price` per MW and hour of availability.
    """

    supplier: Ints
    quantity: Floats
    energy_price: Floats
    availability_price: Floats


@dataclass(frozen=True)
class ReserveOffers:
    """Offers of standby capacity, which has no output scheduled. `price` is per MW and hour."""

    ids: tuple[str, ...]
    zone: Ints
    capacity: Floats
    price: Floats


@dataclass(frozen=True)
class SurvivableBook:
    """One period's offers, and the price-taking `demand` [zone] that they must serve."""

    demand: Floats
    suppliers: Suppliers
    steps: SupplierSteps
    reserves: ReserveOffers


Requirement = Literal[
    "demand", "reserve margin", "shielded load", "loss of supplier", "loss of line"
]


class Shortfall(NamedTuple):
    """A requirement that is missed by `amount` MW.

    `subject` is a zone, a supplier or a line, and is empty for the reserve margin.
    """

    requirement: Requirement
    subject: str
    amount: float


@dataclass(frozen=True)
class Awards:
    """What the auction buys in one period, and at which prices.

    - `energy`, `contracted` and `availability` are [supplier]. `contracted` is the part of `energy`
      that is under contract.
    - `reserve` is [reserve offer], `unserved` demand is [zone], and `flows` are [link].
    - `energy_price` holds in all zones, and `reserve_price` for both availability and reserve.
    - `shielded_load` is what scheduled output must still cover after the loss of any supplier.
    - `cost` is what the accepted bids ask, and no awards can cost less than `bound`.
    - `unprotected_lines` numbers the lines whose loss would split the grid.
    """

    energy: Floats
    contracted: Floats
    availability: Floats
    reserve: Floats
    unserved: Floats
    flows: Floats
    energy_price: float
    reserve_price: float
    shielded_load: float
    cost: float
    bound: float
    unprotected_lines: Ints
    shortfalls: tuple[Shortfall, ...] = ()


class Bill(NamedTuple):
    """What each party of one kind receives in an hour, by item. It is negative where it pays.

    `contracts` are contracts for difference, `security` is for availability and reserve, and
    `transmission` is the transmission charge.
    """

    energy: Floats
    contracts: Floats
    security: Floats
    transmission: Floats


class Payments(NamedTuple):
    """One period's bills: by supplier, by reserve offer, by zone and by link.

    The TSO's bill has one entry, which makes each item add up to 0 over all parties.
    """

    suppliers: Bill
    reserves: Bill
    demand: Bill
    lines: Bill
    tso: Bill
