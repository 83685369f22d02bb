"""Print docs/commands.md, which is every command's `--help`."""

from collections.abc import Iterator
from typing import Any

import typer

from bopkit.cli.app import app


def reference() -> str:
    root = typer.main.get_command(app)
    lead = "# Commands\n\nThis page is made from `--help` by `make reference`.\n"
    return "\n".join([lead, *_sections(root, "bopkit", None)])


def _sections(command: Any, name: str, parent: Any) -> Iterator[str]:
    settings = {**command.context_settings, "terminal_width": 96}
    context = command.context_class(command, parent, name, **settings)
    yield f"## {context.command_path}\n\n```text\n{command.get_help(context)}\n```\n"
    for child_name, child in getattr(command, "commands", {}).items():
        yield from _sections(child, child_name, context)


if __name__ == "__main__":
    print(reference(), end="")
