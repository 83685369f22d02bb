"""The stages. Each module imports one job's code, so a command loads only what it runs."""
