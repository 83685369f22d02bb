"""A palette image as a folder of bi-level masks, one for each colour."""

import os
import re
import shutil
import tempfile
from collections.abc import Sequence
from itertools import chain
from pathlib import Path

import numpy as np

from bopkit._runtime.atomic import StrPath
from bopkit._runtime.file_objects import File, file_name
from bopkit.api.arguments import Source, as_file, as_list
from bopkit.api.images import write_picture
from bopkit.core.bits import pack, unpack, weights
from bopkit.core.bop.process import packed_bop
from bopkit.errors import InputError, OutputError, UsageError
from bopkit.io import formats
from bopkit.io.colours import MAX_COLOURS
from bopkit.io.document import read_picture
from bopkit.io.folders import images_in
from bopkit.io.picture import Metadata, Picture
from bopkit.io.streams import check_destination, input_name

_COLOUR_IN_NAME = re.compile(r"(?:^|[^0-9a-z])([0-9a-f]{6}(?:[0-9a-f]{2})?)$", re.IGNORECASE)
_OWN_MASK = re.compile(r"\d{3}-[0-9a-f]{8}\.png")
_MID_GREY = 128
_CLEAR = bytes([255, 255, 255, 0])


def split_layers(image: Source, folder: StrPath, *, force: bool = False) -> list[Path]:
    """Write a bi-level mask for each colour of an image. Ink is where that colour is.

    Parameters
    ----------
    image : str, path, binary file or Pillow image
        An image of up to 256 colours.
    folder : str or path
        Where the masks go, named `INDEX-RRGGBBAA.png`.
    force : bool
        Replace the masks of an earlier split in that folder.

    Returns
    -------
    list of Path
        The masks, in the order of the palette.

    Raises
    ------
    InputError
        If the image cannot be read, or has more than 256 colours.
    OutputError
        If the folder holds masks and `force` is off, or cannot be written.

    See Also
    --------
    merge_layers : The way back.
    bit_planes : Take an image apart by bit, and not by colour.

    Examples
    --------
    >>> import bopkit
    >>> bopkit.split_layers("images/map.png", "masks")[0].name
    '000-2b5d8aff.png'
    """
    if not isinstance(folder, str | os.PathLike):
        raise UsageError("the masks are several files, so they need a folder's path")
    image = as_file(image)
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


def merge_layers(
    masks: Sequence[Source], output: File, *, format: str | None = None, force: bool = False
) -> int:
    """Paint masks into one palette image.

    BOP settles overlaps: a pixel goes to the first mask that has it. Pixels in no mask are
    transparent.

    Parameters
    ----------
    masks : sequence of str, path, binary file or Pillow image
        Masks, or folders of them. Each name ends in its colour, as `RRGGBB` or `RRGGBBAA`.
    output : str, path or binary file
        The file to write.
    format : str, optional
        An extension such as `png`, where `output` has none.
    force : bool
        Replace a file that exists.

    Returns
    -------
    int
        How many pixels were claimed more than once.

    Raises
    ------
    InputError
        If a mask cannot be read, has no colour in its name or differs in size, or if the masks need
        more than 256 colours.
    OutputError
        If the output exists and `force` is off, or cannot be written.

    See Also
    --------
    split_layers : Make such masks.
    orthonormalize : BOP on any vectors.

    Examples
    --------
    >>> import bopkit
    >>> bopkit.write_page([[1, 1, 0]], "road-ff0000.png")
    >>> bopkit.write_page([[0, 1, 1]], "river-0000ff.png")
    >>> bopkit.merge_layers(["road-ff0000.png", "river-0000ff.png"], "crossing.png")
    1
    """
    paths: list[File] = []
    for given in map(as_file, as_list(masks)):
        if isinstance(given, str | os.PathLike) and Path(given).is_dir():
            paths += images_in(Path(given))
        else:
            paths.append(given)
    if not paths:
        raise UsageError("give at least one mask")
    check_destination(output, force=force, inputs=paths)
    names = [file_name(path) for path in paths]
    colours, first = [_colour_of(Path(name)) for name in names], read_picture(paths[0])
    shape, rows = first.pixels.shape[:2], []
    pictures = chain([first], map(read_picture, paths[1:]))  # a stream can be read only once
    for name, picture in zip(names, pictures, strict=True):
        mask = picture.grey() < _MID_GREY
        if mask.shape != shape:
            raise InputError(f"{name}: is not the size of {names[0]}")
        rows.append(pack(mask.ravel()))
    claims = np.stack(rows)
    layers = packed_bop(claims)
    indices = np.full(shape, len(paths), np.uint16)
    for index, layer in enumerate(layers):
        indices.ravel()[unpack(layer, indices.size)] = index
    if (indices == len(paths)).any():
        colours.append(_CLEAR)
    if len(colours) > MAX_COLOURS:
        raise InputError(f"{names[-1]}: these masks need more than {MAX_COLOURS} colours")
    palette = np.frombuffer(b"".join(colours), np.uint8).reshape(-1, 4)
    merged = Picture(indices.astype(np.uint8), Metadata(first.metadata.dpi), palette)
    write_picture(merged, output, format=format, force=force)
    lost_by_some_mask = np.bitwise_or.reduce(claims ^ layers)
    return int(weights(lost_by_some_mask))


def _colour_of(path: Path) -> bytes:
    if not (match := _COLOUR_IN_NAME.search(path.stem)):
        raise InputError(f"{path}: its name must end in a colour, as in roads-ff0000.png")
    return bytes.fromhex(match[1]).ljust(4, b"\xff")
