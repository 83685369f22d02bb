"""Text and files in the low bits of samples and of JPEG coefficients."""
