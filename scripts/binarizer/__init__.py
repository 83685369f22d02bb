"""Rebuild the weights of the network that finds ink: `python -m scripts.binarizer FOLDER`."""
