"""The kinds of cover, one module each. `bopkit.io.covers` chooses among them."""
