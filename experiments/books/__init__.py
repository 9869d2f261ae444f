"""Reading an order book's folder into checked, typed data.

- `book` reads a whole book, and `opening` does what the reading of any book begins with.
- `layouts` declares the tables, and `settings` the keys of market.yaml.
- `orders` checks the orders of single periods, and `blocks` the block orders and flexible bids.
- `supplier_book` and `supplier_rows` read a book of the survivable design.

`experiments.auctions` clears what is read here.
"""
