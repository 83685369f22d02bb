"""Name the hidden files that a batch keeps beside an output or a recipe."""

import hashlib
import os
from pathlib import Path

from bopkit._runtime.atomic import StrPath
from bopkit.io.streams import is_standard

_LONGEST_NAME = 200  # bytes; most disks allow 255, and the rest is for what is added


def is_stream(path: StrPath) -> bool:
    """Whether it is a pipe, a device or anything else that is no plain file."""
    # Unlike pathlib's, these tests do not raise for a name that is too long.
    return is_standard(path) or (os.path.exists(path) and not os.path.isfile(path))  # noqa: PTH110, PTH113


def sidecar_path(output: StrPath, purpose: str) -> Path | None:
    """None for a pipe or a device, which no later run can take up."""
    if is_stream(output):
        return None
    real = Path(os.path.realpath(output))
    name = real.name
    if len(os.fsencode(name)) > _LONGEST_NAME:
        name = hashlib.sha256(os.fsencode(name)).hexdigest()
    return real.with_name(f".{name}.bopkit-{purpose}")
