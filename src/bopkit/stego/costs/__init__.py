"""Distortion measures: how much each change to a cover would give away."""
