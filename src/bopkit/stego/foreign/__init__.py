"""Read what other programs hid. None of these formats is written; docs/hiding.md says why."""
