"""Syndrome coding: which samples carry each bit, and which are cheapest to change."""
