"""The Boolean Orthonormalisation Process: each position goes to the first vector that has it."""
