"""Checks a claimed result against its book. It solves no auction and shares no solver's code."""

from simulator.audit.blocks import BlockClaim
from simulator.audit.designs import CHECKS, audit
from simulator.audit.evidence import Claim, Evidence
from simulator.audit.explaining import explain
from simulator.audit.explaining_blocks import explain_block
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
