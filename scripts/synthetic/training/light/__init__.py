"""Lit pages for the network that finds bare paper."""
