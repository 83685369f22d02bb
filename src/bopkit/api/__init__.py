"""The functions that take paths: what the commands call."""
