"""Checking a reported result against its order book, without solving it: the job `audit`.

- `job` reads both and starts the checks, which are in `simulator.audit`.
- `reported` reads the result's tables, and `reported_awards` those of the survivable design.
- `reported_settings` finds the settings under which the result is audited.
- `verdict` holds the findings, and explains why each bid got what it got.
"""
