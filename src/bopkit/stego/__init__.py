"""Hide bytes in the samples of an image. docs/stego-format.md is the specification."""
