"""Name the hidden files that a batch keeps beside an output."""

import hashlib
import os
from pathlib import Path

from bopkit._runtime.atomic import StrPath
from bopkit.io.streams import is_standard

_LONGEST_NAME = 200  # bytes; most disks allow 255, and the rest is for what is added


def sidecar_path(output: StrPath, purpose: str) -> Path | None:
    """None for a pipe or a device, which no later run can take up."""
    # Unlike pathlib's, these tests do not raise for a name that is too long.
    if is_standard(output) or (os.path.exists(output) and not os.path.isfile(output)):  # noqa: PTH110, PTH113
        return None
    real = Path(os.path.realpath(output))
    name = real.name
    if len(os.fsencode(name)) > _LONGEST_NAME:
        name = hashlib.sha256(os.fsencode(name)).hexdigest()
    return real.with_name(f".{name}.bopkit-{purpose}")
