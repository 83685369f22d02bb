"""Signs of a change to the low bits, where nothing can be read in them."""
