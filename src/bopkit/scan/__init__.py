"""Take a scan to level ink on clean paper: binarizing and geometry."""
