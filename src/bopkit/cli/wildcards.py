"""Expand `*` and `?` in the names of inputs on Windows, whose shells leave that to each program.

Typer's own expansion is not used. It takes brackets for a pattern, keeps no order, and would also
rewrite outputs and the text to hide.
"""

import glob
import ntpath
import os

from bopkit.errors import InputError, UsageError

_SHELL_EXPANDS = os.name != "nt"


def expand_all(names: list[str] | None) -> list[str] | None:
    """The callback of an argument that takes several inputs."""
    return names and [match for name in names for match in _matches(name)]


def expand_one(name: str | None) -> str | None:
    """The callback of an argument that takes one input."""
    if name is None:
        return None
    match, *others = _matches(name)
    if others:
        raise UsageError(f"{name}: matches {len(others) + 1} files, and one is needed")
    return match


def as_glob(name: str) -> str | None:
    """The pattern for `glob` that means what `name` does on Windows. None if it is a plain name."""
    drive, rest = ntpath.splitdrive(name)  # the `?` of a `\\?\C:` is no wildcard
    if "*" not in rest and "?" not in rest:
        return None
    if ntpath.basename(rest) == "*.*":  # every file, with a dot or without
        rest = rest.removesuffix(".*")
    return drive + rest.replace("[", "[[]")


def _matches(name: str) -> list[str]:
    if _SHELL_EXPANDS or not (pattern := as_glob(name)) or os.path.lexists(name):
        return [name]
    from bopkit.io.folders import natural_key

    matches = glob.glob(pattern)  # noqa: PTH207  # `Path.glob` takes no absolute pattern
    if not matches:
        raise InputError(f"{name}: no file matches")
    return sorted(matches, key=natural_key)
