"""Decide what of a page becomes ink, and what stays in tone."""
