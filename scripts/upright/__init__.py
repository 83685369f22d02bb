"""Builds the memory of glyphs from which bopkit tells which way up a page is."""
