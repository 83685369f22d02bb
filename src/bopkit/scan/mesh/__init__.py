"""Flattening a curled page: its lines are traced, and a surface is fitted to them."""
