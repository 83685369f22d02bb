"""Find the ink of a grey or colour scan."""
