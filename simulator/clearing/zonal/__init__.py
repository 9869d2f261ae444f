"""The zonal auction: one period at a time, at the greatest welfare that the grid allows.

It follows the hourly auction of the Italian day-ahead market; see docs/zonal.md. With a zone for
each bus, its prices are nodal prices (locational marginal prices).

- `auction`: clears a period's book, and chooses among the methods below.
- `dispatch`: the best dispatch on a network, by one solve or by branch and bound.
- `merit_order`: the same rules for a single zone, for many periods at once.
- `transport`: the same rules for a lossless transport grid, for many periods at once.
- `minimum_quantities`: branch and bound over orders that get a minimum quantity or nothing.
- `link_ramps`: the least breach of the links' ramp limits that lets an auction clear.
- `equalise`: Tsirlin and Kazakov's local method for grids with losses.
- `price_decomposition`: shadow prices, and a price's energy, congestion and loss parts.
"""
