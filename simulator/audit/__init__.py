"""The audit, which checks a claimed result against its order book.

It solves no auction and shares no code with the solvers. It tests primal feasibility, and the
optimality (KKT) conditions that the prices must meet, so the result may come from any program.

- `designs` lists each market design's checks. A check reads `evidence` and yields `findings`.
  Docstrings give its condition exactly; the code allows for rounding, by `tolerances`.
- `orders`, `blocks`, `units` and `link_bids` hold each kind of bid for the checks.
- `acceptance`, `ties`, `block_rules` and `unit_rules` check what each bid gets.
- `physics` checks the energy balance and the grid, with `loops` and `losses`. `ramps` checks ramp
  limits, with `paths`. `money` checks the welfare and the money balance.
- `flow_prices` checks that shadow prices explain the price differences between zones.
  `day_prices` and `day_fit` do so over a day that clears at once.
- `joint` checks a gate that co-optimises reserve or commits units, and `delivery` what a run
  delivers across its periods.
- `explaining` says why a bid got what it got. `survivable` audits the N-1 secure design.
"""

from simulator.audit.blocks import BlockClaim
from simulator.audit.designs import CHECKS, audit
from simulator.audit.evidence import Claim, Evidence
from simulator.audit.explaining import explain, explain_block
from simulator.audit.findings import Finding

__all__ = [
    "CHECKS",
    "BlockClaim",
    "Claim",
    "Evidence",
    "Finding",
    "audit",
    "explain",
    "explain_block",
]
