"""What the networks and the memory of glyphs learn from. Their weights follow from these pixels.

It has its own type, damage, scanners and cameras, so that no network is measured on its lessons.
"""
