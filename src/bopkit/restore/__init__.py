"""Restore a page by recall from its own glyphs, and from glyphs that users teach."""
