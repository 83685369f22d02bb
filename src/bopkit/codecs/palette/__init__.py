"""The pixel coder of `.bop`. docs/formats.md is the specification."""
