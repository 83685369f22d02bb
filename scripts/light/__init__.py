"""Train the network that finds bare paper: `python -m scripts.light`."""
