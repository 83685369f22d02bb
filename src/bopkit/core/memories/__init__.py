"""The associative memories, their file format, and the paper's simulations."""
