"""Marks that tell whose copy leaked. docs/mark-format.md is the specification."""
