"""Steganalysis: look for data that was hidden without this package's care."""
