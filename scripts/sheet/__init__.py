"""Train the network that finds the sheet: `python -m scripts.sheet`."""
