"""Lossless coders: JBIG2 generic regions for pages, colour layers for palette images."""
