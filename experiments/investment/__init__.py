"""Simulating years of investment and retirement: the job `invest`.

- `job` reads the study, and starts or resumes it.
- `years` takes each year through the investors' review, the hourly markets and the accounts.
- `traders` are the agents of those markets, who keep what they learn.
- `checkpoints` keeps a file for each finished year.
- `tables` draws up the result from those files.

The investors themselves are in `agents.investment`, and the planner in `simulator.investment`.
"""
