"""Look for what other programs hid in an image. docs/analysis.md says what is found."""
