"""Lay out `--help` under headings, so that an option is under the same one in every command."""

from collections.abc import Iterable, Mapping
from typing import Any

from typer.core import TyperCommand, TyperGroup

# By the names of the commands' parameters, in the order in which they are shown. One that is not
# listed comes first, under "Options".
_OPTION_HEADINGS = {
    "Pages": ("colour", "dpi", "right_to_left"),
    "Feeders": ("duplex", "separate", "code"),
    "Reading": ("ocr_engine", "redo_ocr", "text"),
    "Archiving": ("pdfa", "title", "author", "max_size"),
    "Straightening": ("deskew", "crop", "upright", "flatten", "resize"),
    "Restoring": ("denoise", "strength", "memory", "mask", "borders", "margins"),
    "Binarizing": ("binarize", "method", "threshold", "window", "enlarge"),
    "Output": ("output", "extract", "format", "jbig2", "diff", "picture", "report", "force"),
    "Batches": ("recipe", "resume", "jobs", "scheduler"),
    "General": ("as_json", "help"),
}
# A command whose help runs to several screens starts with these options, and a few examples.
_COMMON_OPTIONS = {
    "clean": ("output", "ocr", "split", "book", "paper", "drop_blank", "report", "force"),
}
_FIRST_EXAMPLES = 3
_COMMAND_HEADINGS = {
    "Clean bi-level images and scans": ("clean", "binarize", "deskew"),
    "Hide and find data": ("embed", "extract", "capacity", "mark", "trace", "analyze", "planes"),
    "Restore patterns from Boolean memory": ("denoise", "memory", "orthonormalize"),
    "All three in a browser": ("ui",),
    "Shapes": ("crop", "morph", "logic", "segment"),
    "Files": ("convert", "info", "compare", "layers"),
}
_LONGEST_TERM = 27  # characters; the help of a longer one starts on the next line

_Row = tuple[str, str]


class Command(TyperCommand):
    """Its docstring is a summary, any notes, and as the last paragraph its examples."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return ["[OPTIONS]", *(argument.metavar for argument in self._arguments())]

    def format_help(self, ctx: Any, formatter: Any) -> None:
        summary, *notes, last = (self.help or "").split("\n\n")
        examples = last.splitlines()
        # typer would add each argument's Python type, and a second pair of brackets.
        arguments = {"Arguments": [(each.metavar, each.help) for each in self._arguments()]}
        options = (each for each in self.get_params(ctx) if each.param_type_name == "option")
        rows: dict[Any, Any] = {option.name: option.get_help_record(ctx) for option in options}
        common = [rows.pop(name) for name in _COMMON_OPTIONS.get(self.name or "", ())]
        self.format_usage(ctx, formatter)
        if common:
            _write_paragraphs(formatter, summary, as_examples(examples[:_FIRST_EXAMPLES]))
            _write_sections(formatter, arguments | {"Common options": common})
            _write_paragraphs(formatter, *notes)
            ending = as_examples(examples[_FIRST_EXAMPLES:], "More examples")
        else:
            _write_paragraphs(formatter, summary, *notes)
            _write_sections(formatter, arguments)
            ending = as_examples(examples)
        _write_sections(formatter, _under_headings(rows, _OPTION_HEADINGS, "Options"))
        _write_paragraphs(formatter, ending)

    def _arguments(self) -> list[Any]:
        return [each for each in self.params if each.param_type_name == "argument"]


class TopGroup(TyperGroup):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        """The commands come first, as the options here are seldom wanted."""
        rows = {
            name: (name, command.get_short_help_str(formatter.width))
            for name, command in self.commands.items()
        }
        _write_sections(formatter, _under_headings(rows, _COMMAND_HEADINGS, "Commands"))
        options: list[Any] = [option.get_help_record(ctx) for option in self.get_params(ctx)]
        _write_sections(formatter, {"Options": options})


def as_examples(lines: Iterable[str], heading: str = "Example") -> str:
    """A paragraph that is shown as it is written."""
    return "\n  ".join([f"\b\n{heading}:", *lines])


def _write_paragraphs(formatter: Any, *paragraphs: str) -> None:
    for paragraph in paragraphs:
        formatter.write_paragraph()
        with formatter.indentation():
            formatter.write_text(paragraph)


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
