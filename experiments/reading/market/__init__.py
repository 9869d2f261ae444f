"""Reading what order books and scenarios share: the grid's tables and an auction's settings.

- `grid_layouts` declares links.csv, link_bids.csv and constraints.csv.
- `grid_tables` turns them into a grid, its limits and fixed merchant bids.
- `dating` ties their rows to periods.
- `settings` has the keys of an auction, such as its design and its price limits.
- `features` refuses the parts of a grid that a design or method cannot clear.
"""
