"""Which way up a page is, from the glyphs that a Boolean memory recalls."""
