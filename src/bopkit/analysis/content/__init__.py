"""Tell what some bytes are, and where they end."""
