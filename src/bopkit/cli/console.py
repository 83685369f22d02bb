"""Results go to standard output. Messages and progress go to standard error."""

import dataclasses
import json
import logging
import math
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from bopkit._runtime.printable import printable
from bopkit.errors import UsageError


def say(message: str) -> None:
    with suppress(OSError):
        print(f"bopkit: {printable(message)}", file=sys.stderr, flush=True)


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(("warning: " if record.levelno == logging.WARNING else "") + record.getMessage())


@contextmanager
def showing_messages() -> Iterator[None]:
    log, handler = logging.getLogger("bopkit"), _Messages()
    level = log.level
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


@contextmanager
def progress(label: str) -> Iterator[Callable[[float, int], None]]:
    """Yields a function that takes the work done and its total. Only a terminal gets a bar."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def check_streams(*outputs: str | None, as_json: bool = False, binary: bool = True) -> bool:
    """Whether an output goes to standard output, which has room for only one thing."""
    piped = outputs.count("-")
    if piped + as_json > 1:
        raise UsageError("standard output can take one of the outputs, or --json, not both")
    if piped and binary and sys.stdout.isatty():
        raise UsageError("standard output is a terminal; redirect it, or name a file")
    return bool(piped)


def check_one_reader(*paths: str | None) -> None:
    if paths.count("-") > 1:
        raise UsageError("only one input can come from standard input")


def show(facts: Any, *, as_json: bool, aside: bool = False) -> None:
    """Print named values: on standard error if `aside`, as standard output is taken."""
    plain = _plain(facts)
    if as_json:
        print(json.dumps(plain, allow_nan=False))
        return
    width = max(map(len, plain))
    for name, value in plain.items():
        line = f"{name.replace('_', ' '):{width}}  {_cell(value)}"
        _write(line, sys.stderr if aside else sys.stdout)


def show_table(rows: Sequence[Sequence[Any]], *, aside: bool = False) -> None:
    cells = [[_cell(value) for value in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        _write("  ".join(map(str.ljust, row, widths)).rstrip(), sys.stderr if aside else sys.stdout)


def _write(line: str, stream: Any) -> None:
    encoding = stream.encoding or "utf-8"
    print(line.encode(encoding, "backslashreplace").decode(encoding), file=stream)


def _cell(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_cell, value)) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.4g}"
    return "-" if value is None else printable(str(value))


def _plain(value: Any) -> Any:
    """As JSON's own types. It has no infinity, so that becomes null."""
    if dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    elif hasattr(value, "_asdict"):
        value = value._asdict()
    elif hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Exception):
        return str(value)
    return None if isinstance(value, float) and not math.isfinite(value) else value
