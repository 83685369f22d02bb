"""A palette image as a folder of bi-level masks, one for each colour."""

import re
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from bopkit._runtime.atomic import StrPath
from bopkit.api.images import write_picture
from bopkit.core.bits import pack, unpack
from bopkit.core.bop.process import packed_bop
from bopkit.errors import InputError, OutputError
from bopkit.io import formats
from bopkit.io.colours import MAX_COLOURS
from bopkit.io.document import read_picture
from bopkit.io.folders import images_in
from bopkit.io.picture import Metadata, Picture
from bopkit.io.streams import check_destination, input_name

_COLOUR_IN_NAME = re.compile(r"(?:^|[^0-9a-z])([0-9a-f]{6}(?:[0-9a-f]{2})?)$", re.IGNORECASE)
_OWN_MASK = re.compile(r"\d{3}-[0-9a-f]{8}\.png")
_CLEAR = bytes([255, 255, 255, 0])


def split_layers(image: StrPath, folder: StrPath, *, force: bool = False) -> list[Path]:
    """Write a mask named `INDEX-RRGGBBAA.png` for each colour in use. Ink is where that colour is.

    With `force`, the masks of an earlier split in `folder` are replaced.
    """
    picture, target = read_picture(image).indexed(), Path(folder)
    if picture is None or picture.palette is None:
        raise InputError(f"{input_name(image)}: has more than {MAX_COLOURS} colours of 8 bits")
    try:
        stale = [path for path in target.glob("*.png") if _OWN_MASK.fullmatch(path.name)]
        if stale and not force:
            raise OutputError(f"{stale[0]}: exists already; --force overwrites it")
        for path in stale:
            check_destination(path, force=True, inputs=[image])
        target.mkdir(parents=True, exist_ok=True)
        drafts = Path(tempfile.mkdtemp(prefix=".bopkit-", dir=target))
        try:
            for index in np.unique(picture.pixels).tolist():
                mask = Picture(picture.pixels == index, Metadata(picture.metadata.dpi))
                name = f"{index:03}-{picture.palette[index].tobytes().hex()}.png"
                (drafts / name).write_bytes(formats.encode(mask, "png"))
            for path in stale:
                path.unlink()
            return [path.rename(target / path.name) for path in sorted(drafts.iterdir())]
        finally:
            shutil.rmtree(drafts, ignore_errors=True)
    except OSError as error:
        raise OutputError(f"{folder}: {error.strerror}") from error


def merge_layers(masks: Sequence[StrPath], output: StrPath, *, force: bool = False) -> int:
    """Paint masks, or folders of them, in the colours that their names end with.

    BOP settles overlaps: a pixel goes to the first mask that has it. Pixels in no mask are
    transparent. Returns how many pixels were claimed more than once.
    """
    paths = [p for mask in map(Path, masks) for p in (images_in(mask) if mask.is_dir() else [mask])]
    check_destination(output, force=force, inputs=paths)
    colours, rows, first = [_colour_of(path) for path in paths], [], read_picture(paths[0])
    shape = first.pixels.shape[:2]
    for path in paths:
        mask = read_picture(path).grey() < 128
        if mask.shape != shape:
            raise InputError(f"{path}: is not the size of {paths[0]}")
        rows.append(pack(mask.ravel()))
    claims = np.stack(rows)
    layers = packed_bop(claims)
    indices = np.full(shape, len(paths), np.uint16)
    for index, layer in enumerate(layers):
        indices.ravel()[unpack(layer, indices.size)] = index
    if (indices == len(paths)).any():
        colours.append(_CLEAR)
    if len(colours) > MAX_COLOURS:
        raise InputError(f"{paths[-1]}: these masks need more than {MAX_COLOURS} colours")
    palette = np.frombuffer(b"".join(colours), np.uint8).reshape(-1, 4)
    merged = Picture(indices.astype(np.uint8), Metadata(first.metadata.dpi), palette)
    write_picture(merged, output, force=force)
    return int(np.bitwise_count(np.bitwise_or.reduce(claims ^ layers)).sum())


def _colour_of(path: Path) -> bytes:
    if not (match := _COLOUR_IN_NAME.search(path.stem)):
        raise InputError(f"{path}: its name must end in a colour, as in roads-ff0000.png")
    return bytes.fromhex(match[1]).ljust(4, b"\xff")
