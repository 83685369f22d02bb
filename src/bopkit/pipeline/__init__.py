"""Analyse a page, decide by its recipe, and render it."""
