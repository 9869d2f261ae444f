"""Settlement: who pays whom for what was traded and delivered.

Every market trades the change from the standing position, at its own prices. The market operator
is the counterparty of each trade and keeps nothing. Sales and receipts are positive.

- `payments` has the formulas: congestion rent, loss surplus, and pay-as-bid against uniform prices.
- `gate` settles each gate as it is cleared: energy, reserve, redispatch, balancing, imbalances,
  make-whole payments and contracts for difference.
- `undelivered` cancels the payments for reserve and commitments that were not delivered.
- `accounting` posts each delivered day, with its production and start-up costs, and keeps a run's
  totals.
- `ledger` is the double-entry record of all payments between parties.
"""
