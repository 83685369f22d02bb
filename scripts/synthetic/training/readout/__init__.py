"""Damaged bi-level pages for the readout."""
