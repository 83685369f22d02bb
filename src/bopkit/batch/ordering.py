"""A shell's `*` puts page10 before page2. Mend that, and keep any order that the user typed."""

import logging
import os
import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby, pairwise

from bopkit._runtime.atomic import StrPath
from bopkit._runtime.file_objects import Alias
from bopkit.io.folders import natural_key

_log = logging.getLogger("bopkit")


def in_page_order(inputs: Sequence[StrPath]) -> Sequence[StrPath]:
    """Only names that differ in their numbers alone change places, and only in a shell's order."""
    if any(isinstance(path, Alias) for path in inputs):  # no shell has listed a caller's streams
        return inputs
    if _is_sorted_by_shell(inputs):
        ordered = _by_number(inputs)
        _remark_on_falling_numbers(ordered)
    else:  # as in `cover.png page*.png back.png`
        ordered = []
        for run in (list(run) for _, run in groupby(inputs, _without_numbers)):
            ordered += _by_number(run) if _is_sorted_by_shell(run) else run
    if ordered != list(inputs):
        _log.info("taking the inputs in the order of their numbers")
    return ordered


def _is_sorted_by_shell(paths: Sequence[StrPath]) -> bool:
    """Which of the two orders a shell uses depends on its locale."""
    names = [os.fspath(path) for path in paths]
    letters_only = ["".join(filter(str.isalnum, name.casefold())) for name in names]
    return names == sorted(names) or letters_only == sorted(letters_only)


def _by_number(paths: Sequence[StrPath]) -> list[StrPath]:
    """Each series of names keeps its places, so 1a, 1b, 2a and 2b stay interleaved."""
    series = defaultdict(list)
    for path in sorted(paths, key=lambda path: natural_key(path)[0]):
        series[_without_numbers(path)].append(path)
    waiting = {name: iter(members) for name, members in series.items()}
    return [next(waiting[_without_numbers(path)]) for path in paths]


def _without_numbers(path: StrPath) -> str:
    return re.sub("[0-9]+", "0", os.path.splitext(path)[0].casefold())  # noqa: PTH122


def _remark_on_falling_numbers(paths: Sequence[StrPath]) -> None:
    """As from 10-end.png to 2-body.png, which may be meant or not."""
    for first, second in pairwise(paths):
        pieces = ([piece for name in natural_key(p)[0] for piece in name] for p in (first, second))
        one, other = next(((a, b) for a, b in zip(*pieces, strict=False) if a != b), ("", ""))
        if isinstance(one, int) and isinstance(other, int) and one > other:
            _log.info("%s stays before %s, as given; a folder goes by numbers", first, second)
            return
