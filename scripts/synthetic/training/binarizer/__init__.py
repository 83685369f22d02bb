"""Scans for the network that finds ink."""
