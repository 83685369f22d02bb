"""The tree of commands."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

import bopkit
from bopkit.cli import analysis, files, hiding, marking, matrix, memory, pages, shapes, window
from bopkit.cli.exit_codes import BROKEN_PIPE, EXIT_CODES
from bopkit.cli.help_pages import Command, TopGroup


class _Commands(TopGroup):
    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:  # typer would make this exit code 1
            return BROKEN_PIPE


def _group(
    commands: list[Callable[..., None]], summary: str, example: str, **extra: Any
) -> typer.Typer:
    """A docstring's last paragraph is its example, and is shown as it is written."""
    group = typer.Typer(
        help=summary,
        epilog=f"\b\nExample:\n  {example}",
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
        **extra,
    )
    for command in commands:
        text, _, examples = inspect.cleandoc(command.__doc__ or "").rpartition("\n\n")
        lines = "".join(f"\n  {line}" for line in examples.splitlines())
        group.command(cls=Command, help=text, epilog=f"\b\nExample:{lines}")(command)
    return group


app = _group(
    [
        window.ui,
        pages.clean,
        pages.denoise,
        pages.binarize,
        pages.deskew,
        shapes.crop,
        shapes.morph,
        shapes.logic,
        shapes.segment,
        files.convert,
        files.info,
        files.compare,
        hiding.embed,
        hiding.extract,
        hiding.capacity,
        marking.mark,
        marking.trace,
        analysis.planes,
        analysis.analyze,
        matrix.orthonormalize,
    ],
    "Restore and compress scans, hide files in images, and study Boolean memories.\n\n"
    "A path of - is standard input or output. No output is overwritten without --force.",
    f"bopkit clean scans/ -o book.pdf\n\n{EXIT_CODES}",
    cls=_Commands,
)
app.add_typer(
    _group(
        [memory.learn, memory.recall, memory.info, memory.capacity],
        "Teach, query and measure associative memories.",
        "bopkit memory learn --font serif.ttf --size 42 -o serif.mem",
    ),
    name="memory",
)
app.add_typer(
    _group(
        [files.split, files.merge],
        "Take a palette image apart by colour, and put it together.",
        "bopkit layers split map.png -o masks",
    ),
    name="layers",
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"bopkit {bopkit.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    pass
