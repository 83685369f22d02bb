"""The `bopkit` command. A command parses, calls and prints, and imports only when it runs."""

from bopkit.cli.entry import main

__all__ = ["main"]
