"""Results: their tables, how they are written whole or not at all, and how they are read.

- `result` has `Result` and `load_result`, and `layouts/` declares every table.
- `writing` takes a job from its first row to a finished result, in a folder from `staging`.
- `store` collects the rows, with `rows` and `arrow_columns` to make columns of them.
- `formats` writes CSV and Parquet, and `loading` reads them back.
- `totals` draws up a run's totals and summary.
- `versions` and `resuming` say what this release may open or go on with.
"""
