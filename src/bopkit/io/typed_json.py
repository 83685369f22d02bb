"""Check JSON that a person typed, so that a fault gets one line that says where it is."""

import difflib
import json
import math
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeAlias

from bopkit.errors import InputError, UsageError
from bopkit.io.polygons import Points

Reader: TypeAlias = Callable[[Any], Any]
"""It checks a value, and gives it in the form that the program takes."""

_LONGEST_QUOTE = 40  # characters of a faulty value in a message


class Object(dict[str, Any]):
    """JSON's reader would keep the last of two equal keys, and the other setting would be lost."""

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        self.repeated = [
            key for key, count in Counter(key for key, _ in pairs).items() if count > 1
        ]


def read_object(value: Any, readers: Mapping[str, Reader]) -> dict[str, Any]:
    """In the order of `readers`, so that equal settings make equal objects."""
    if not isinstance(value, dict):
        raise expected("an object in { }", value)
    if isinstance(value, Object) and value.repeated:
        raise InputError(f"has {quoted(value.repeated[0])} twice")
    for key in value:
        if key not in readers:
            close = difflib.get_close_matches(key.lower(), readers, 1)
            hint = f'did you mean "{close[0]}"?' if close else f"there are {', '.join(readers)}"
            raise InputError(f"unknown key {quoted(key)}; {hint}")
    read = {}
    for key in filter(value.__contains__, readers):
        with within(f'"{key}"'):
            read[key] = readers[key](value[key])
    return read


@contextmanager
def within(place: str) -> Iterator[None]:
    """Say where in a file a fault lies."""
    try:
        yield
    except (InputError, UsageError) as error:
        raise InputError(f"{place}: {error}") from error


def expected(what: str, value: Any) -> InputError:
    return InputError(f"must be {what}, not {quoted(value)}")


def quoted(value: Any) -> str:
    text = json.dumps(value, ensure_ascii=False)
    return text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]}..."


def switch(value: Any) -> bool:
    if not isinstance(value, bool):
        raise expected("true or false", value)
    return value


def number_from(least: float, most: float) -> Reader:
    def read(value: Any) -> float:
        if not (is_number(value) and least <= value <= most):
            raise expected(f"a number from {least:g} to {most:g}", value)
        return float(value)

    return read


def one_of(choices: Collection[Any]) -> Reader:
    def read(value: Any) -> Any:
        if isinstance(value, bool) or value not in choices:
            raise expected(f"one of {', '.join(map(quoted, choices))}", value)
        return next(choice for choice in choices if choice == value)

    return read


def or_null(reader: Reader, instead: Any = None) -> Reader:
    return lambda value: instead if value is None else reader(value)


def is_number(value: Any) -> bool:
    is_numeric = isinstance(value, int | float) and not isinstance(value, bool)
    return is_numeric and abs(value) < 1e15 and math.isfinite(value)  # an int may fit no float


def as_points(value: Any, what: str, counts: range) -> Points:
    if not (isinstance(value, list) and len(value) in counts and all(map(_is_point, value))):
        raise expected(what, value)
    return tuple((float(x), float(y)) for x, y in value)


def _is_point(value: Any) -> bool:
    return isinstance(value, list) and len(value) == 2 and all(map(is_number, value))


def as_count(value: Any) -> int:
    if not (is_number(value) and value >= 1 and value == int(value)):
        raise expected("a whole number from 1", value)
    return int(value)


def as_text(value: Any) -> str:
    if not isinstance(value, str) or not value or "\0" in value:
        raise expected("text in quotes", value)
    return value


def as_list(value: Any) -> list[Any]:
    if not isinstance(value, list):
        raise expected("a list in [ ]", value)
    return value
