"""The calls that show memories at work. The browser keeps the patterns, and sends them along."""

from typing import Any

from starlette.routing import Route

from bopkit._runtime.file_objects import Alias
from bopkit._runtime.printable import printable
from bopkit.api import memory_steps
from bopkit.api.memory_steps import MODEL_NAMES, Patterns
from bopkit.errors import InputError
from bopkit.io.typed_json import as_count, one_of, or_null, read_object, switch
from bopkit.ui.calls import Json, as_string, call, list_of
from bopkit.ui.shelf import Shelf


def memory_routes(shelf: Shelf) -> list[Route]:
    def save(patterns: Patterns, model: str) -> Json:
        return {
            "file": shelf.offer_bytes(memory_steps.memory_file(patterns, model), "patterns.mem")
        }

    model, patterns, text = one_of(MODEL_NAMES), _as_patterns, as_string
    return [
        call("/memory/letters", _letters, letters=text, others=or_null(patterns)),
        call("/memory/load", _load, file=shelf.file, others=or_null(patterns)),
        call("/memory/recall", _recall, patterns=patterns, model=model, cue=text, known=text),
        call("/memory/orthonormalize", _orthonormalize, patterns=patterns, reorder=switch),
        call("/memory/save", save, patterns=patterns, model=model),
    ]


def _letters(letters: str, others: Patterns | None = None) -> Json:
    return _as_json(memory_steps.letter_patterns(letters, others))


def _load(file: Alias, others: Patterns | None = None) -> Json:
    return _as_json(memory_steps.read_patterns(file, others))


def _recall(patterns: Patterns, model: str, cue: str, known: str) -> Json:
    return memory_steps.recall_in_steps(patterns, model, cue, known)._asdict()


def _orthonormalize(patterns: Patterns, reorder: bool) -> Json:
    return memory_steps.orthonormalize_in_steps(patterns, reorder=reorder)._asdict()


def _as_json(patterns: Patterns) -> Json:
    return patterns._replace(labels=list(map(printable, patterns.labels)))._asdict()


def _as_patterns(value: Any) -> Patterns:
    readers = {"width": as_count, "labels": list_of(as_string), "bits": list_of(as_string)}
    if (read := read_object(value, readers)).keys() != readers.keys():
        raise InputError(f"needs {', '.join(readers)}")
    return Patterns(**read)
