"""Data in a file besides its pixels, and damage that hides some of them."""
