"""Welfare maximisation on a network, with the tie and price rules that the designs share.

Six rules, applied in order, give a book one result (see docs/zonal.md): (1) the greatest welfare,
(2) the greatest purchases, (3) priority, (4) pro-rata shares, (5) the least squared flows, and
(6) the lowest valid prices.

- `problem`: the welfare problem, as priced steps at nodes, and its solutions.
- `network`: the problem's flow and slack columns, and the rows that they enter.
- `transmission`: a grid's balances, DC power flow and flow-based constraints as such rows.
- `welfare`: rule 1, on a linear program that stays alive from period to period.
- `ties`: rules 2 to 5, and the ranking of whole dispatches by rules 1 to 5.
- `price_areas`: a short cut for rules 2 to 5 on a lossless transport grid.
- `link_graph`: such a grid as a graph of zones and links.
- `prices`: rule 6, and the set of all marginal prices that support a dispatch.
- `net_curve`: a zone's orders merged into one net supply curve.
"""
