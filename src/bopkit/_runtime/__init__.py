"""What every layer runs on: compiling, threads, limits, whole outputs and printable text."""
