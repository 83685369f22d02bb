"""Lay out `--help` under headings, so that an option is under the same one in every command."""

from collections.abc import Iterable, Mapping
from typing import Any

from typer.core import TyperCommand, TyperGroup

# By the names of the commands' parameters, in the order in which they are shown. One that is not
# listed comes first, under "Options".
_OPTION_HEADINGS = {
    "Pages": ("book", "split", "right_to_left", "drop_blank", "paper", "dpi", "colour"),
    "Feeders": ("duplex", "separate", "code"),
    "Reading": ("ocr", "ocr_engine", "redo_ocr", "text"),
    "Archiving": ("pdfa", "title", "author", "max_size"),
    "Straightening": ("deskew", "crop", "upright", "flatten", "resize"),
    "Restoring": ("denoise", "strength", "memory", "mask", "borders", "margins"),
    "Binarizing": ("binarize", "method", "threshold", "window", "enlarge"),
    "Output": ("output", "extract", "format", "jbig2", "diff", "picture", "report", "force"),
    "Batches": ("recipe", "resume", "jobs", "scheduler"),
    "General": ("as_json", "help"),
}
_COMMAND_HEADINGS = {
    "In a browser": ("ui",),
    "Commands for scans": ("clean", "denoise", "binarize", "deskew"),
    "Commands for shapes": ("crop", "morph", "logic", "segment"),
    "Commands for files": ("convert", "info", "compare", "layers"),
    "Commands for hiding": ("embed", "extract", "capacity", "mark", "trace", "planes", "analyze"),
    "Commands for the engine": ("orthonormalize", "memory"),
}
_LONGEST_TERM = 27  # characters; the help of a longer one starts on the next line

_Row = tuple[str, str]


class Command(TyperCommand):
    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return ["[OPTIONS]", *(argument.metavar for argument in self._arguments())]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        # typer would add each argument's Python type, and a second pair of brackets.
        arguments = [(argument.metavar, argument.help) for argument in self._arguments()]
        _write_sections(formatter, {"Arguments": arguments})
        options = (each for each in self.get_params(ctx) if each.param_type_name == "option")
        rows: dict[Any, Any] = {option.name: option.get_help_record(ctx) for option in options}
        _write_sections(formatter, _under_headings(rows, _OPTION_HEADINGS, "Options"))

    def _arguments(self) -> list[Any]:
        return [each for each in self.params if each.param_type_name == "argument"]


class TopGroup(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        rows = {
            name: (name, command.get_short_help_str(formatter.width))
            for name, command in self.commands.items()
        }
        _write_sections(formatter, _under_headings(rows, _COMMAND_HEADINGS, "Commands"))


def _under_headings(
    rows: Mapping[str, _Row], headings: Mapping[str, Iterable[str]], default: str
) -> dict[str, list[_Row]]:
    unlisted = dict(rows)
    sections = {
        heading: [unlisted.pop(name) for name in names if name in unlisted]
        for heading, names in headings.items()
    }
    return {default: list(unlisted.values()), **sections}


def _write_sections(formatter: Any, sections: Mapping[str, list[_Row]]) -> None:
    """Terms are padded to one width, so that the help of all sections lines up."""
    lengths = (len(term) for rows in sections.values() for term, _ in rows)
    width = max((length for length in lengths if length <= _LONGEST_TERM), default=0)
    for heading, rows in sections.items():
        if rows:
            with formatter.section(heading):
                formatter.write_dl([(term.ljust(width), text) for term, text in rows], width)
