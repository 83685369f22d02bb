"""Scenes for the network that finds the sheet."""
