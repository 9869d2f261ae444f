"""Simulating a scenario: the jobs `run` and `parallel_env`.

- `job` fills a market model with agents, runs it and stores its tables.
- `order_log`, `survivable_log` and `audit_log` observe the auctions as they clear.
- `competitive` and `regret` measure market power: against a run at cost, and by best responses.
- `learned` carries the strategies' memories from one run to another.
- `parallel_env` opens a scenario for reinforcement learning, as the class in `environment`.
"""
