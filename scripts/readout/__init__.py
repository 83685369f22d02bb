"""Rebuild the readout's weights from generated pages: `python -m scripts.readout`."""
