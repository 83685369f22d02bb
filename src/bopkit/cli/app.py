"""The tree of commands."""

from collections.abc import Callable
from typing import Annotated, Any

import typer

import bopkit
from bopkit.cli import analysis, files, hiding, marking, matrix, memory, pages, shapes, window
from bopkit.cli.exit_codes import BROKEN_PIPE, EXIT_CODES
from bopkit.cli.help_pages import Command, TopGroup, as_examples


class _Commands(TopGroup):
    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:  # typer would make this exit code 1
            return BROKEN_PIPE


def _group(
    commands: list[Callable[..., None]], summary: str, epilog: str, **extra: Any
) -> typer.Typer:
    group = typer.Typer(
        help=summary,
        epilog=epilog,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
        **extra,
    )
    for command in commands:
        group.command(cls=Command)(command)
    return group


_EXAMPLES = (
    "bopkit clean scans/ -o book.pdf",
    "bopkit embed photo.jpg notes.txt -o holiday.jpg",
    "bopkit denoise letter.png --mask blots.png -o whole.png",
    "bopkit clean --help",
)
_CONVENTIONS = "A path of - is standard input or output. No output is overwritten without --force."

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
    "Clean bi-level images and scans, hide and find data in images, and restore patterns from "
    "Boolean memory.",
    "\n\n".join([_CONVENTIONS, as_examples(_EXAMPLES), EXIT_CODES]),
    cls=_Commands,
)
app.add_typer(
    _group(
        [memory.learn, memory.recall, memory.info, memory.capacity],
        "Teach, query and measure associative memories.",
        as_examples(["bopkit memory learn --font serif.ttf --size 42 -o serif.mem"]),
    ),
    name="memory",
)
app.add_typer(
    _group(
        [files.split, files.merge],
        "Take a palette image apart by colour, and put it together.",
        as_examples(["bopkit layers split map.png -o masks/"]),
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
