"""Find the light that fell on a page, and take it out. What is left are its tones."""
