"""Lossless coders: JBIG2 for pages, `.bop` for palette images, and a JPEG's coefficients."""
