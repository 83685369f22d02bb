"""A `Page`, the stages that treat it, and `clean` as a list of them."""
