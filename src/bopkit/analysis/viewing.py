"""Show an image on a screen: as it looks, with its colours remapped, or one plane of it."""

from functools import lru_cache

from bopkit._runtime.file_objects import Alias
from bopkit.analysis.planes import channel_names, frame_index, read_frame, samples_of
from bopkit.analysis.report import remapped
from bopkit.errors import UsageError
from bopkit.io.document import Document
from bopkit.io.picture import Picture
from bopkit.views.screen import ScreenImage, changes_for_screen, for_screen, pixel_for_pixel


def describe_frame(path: Alias, frame: int) -> dict[str, object]:
    """What there is to choose from. Frames count from 1."""
    picture, count = _read(path, frame)
    height, width = picture.pixels.shape[:2]
    return {
        "frames": count,
        "size": [width, height],
        "channels": channel_names(picture),
        "planes": picture.maximum.bit_length(),
    }


def show_frame(path: Alias, frame: int, longest: int) -> ScreenImage:
    return for_screen(_read(path, frame)[0], longest)


def show_remapped(path: Alias, frame: int) -> ScreenImage:
    return pixel_for_pixel(remapped(_read(path, frame)[0]))


def show_plane(path: Alias, frame: int, channel: str, plane: int) -> ScreenImage:
    """A set bit is white."""
    picture, _ = _read(path, frame)
    names = channel_names(picture)
    if channel not in names or not 0 <= plane < picture.maximum.bit_length():
        raise UsageError(f"{path}: has no such channel and plane")
    samples = samples_of(picture)[..., names.index(channel)]
    return pixel_for_pixel(Picture((samples & (1 << plane)) == 0))


def show_changes(path: Alias, longest: int) -> ScreenImage:
    """Of the `diff` that `embed` wrote."""
    return changes_for_screen(_read(path, 1)[0], longest)


@lru_cache(1)  # for stepping through its planes
def _read(path: Alias, frame: int) -> tuple[Picture, int]:
    with Document(path) as document:
        return read_frame(document, frame_index(document, frame)).upright(), len(document)
