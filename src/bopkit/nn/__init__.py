"""The one runner of small networks."""
