"""What is traded, when and under which rules: the records that the other stages pass around.

Agents hand in bids at a market's gate. The bids become order books, and clearing turns a book into
an outcome. Quantities are in MW, and energy prices are per MWh.

- `market` defines a recurring market, its gate closures, and the grid that it clears on.
- `products` tells reserve, energy, redispatch and balancing apart.
- `designs` is the registry of market designs, and `rules` holds an auction's settings.
- `bids` holds the agents' bid curves, by asset.
- `book` holds order books by zone, with block orders, and `outcome` what an auction decides.
- `survivable_book` holds the book and the awards of the N-1 secure auction of energy and reserve.
"""
