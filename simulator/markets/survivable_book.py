"""What the survivable design is given for one period, and what it awards and pays."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from networks.arrays import Floats, Ints


@dataclass(frozen=True)
class Suppliers:
    """Those who sell energy and availability. Each fails as a whole.

    Output is 0 or at least `min_load`, and within `lowest` and `highest`, which ramps set.
    Availability exceeds output by at most `headroom`, or by what rounds the output up. The first
    `contract` MW of output are a bid at 0, and the steps' energy prices apply to the rest.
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
    """Slices of the suppliers' capacity. Within a supplier, neither price falls."""

    supplier: Ints
    quantity: Floats
    energy_price: Floats
    availability_price: Floats


@dataclass(frozen=True)
class ReserveOffers:
    """Capacity that stands by, and has no output scheduled."""

    ids: tuple[str, ...]
    zone: Ints
    capacity: Floats
    price: Floats


@dataclass(frozen=True)
class SurvivableBook:
    """`demand` has an entry per zone."""

    demand: Floats
    suppliers: Suppliers
    steps: SupplierSteps
    reserves: ReserveOffers


Requirement = Literal[
    "demand", "reserve margin", "shielded load", "loss of supplier", "loss of line"
]


class Shortfall(NamedTuple):
    """A requirement that is missed by `amount` MW. `subject` is a zone, a supplier or a line."""

    requirement: Requirement
    subject: str
    amount: float


@dataclass(frozen=True)
class Awards:
    """MW by supplier, by reserve offer, by zone (`unserved`) and by link.

    `contracted` is the part of `energy` that is under contract. No awards can cost less than
    `bound`. `unprotected_lines` numbers the lines whose loss would split the grid.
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
    """What each of some parties receives in an hour, by item; negative where it pays."""

    energy: Floats
    contracts: Floats
    security: Floats
    transmission: Floats


class Payments(NamedTuple):
    """By supplier, by reserve offer, by zone and by link. The TSO's one entry makes each item 0."""

    suppliers: Bill
    reserves: Bill
    demand: Bill
    lines: Bill
    tso: Bill
