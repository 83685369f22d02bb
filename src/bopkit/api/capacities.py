"""Measure how much a cover can hide."""

from dataclasses import dataclass
from pathlib import Path

from bopkit.api.arguments import Source, as_cover
from bopkit.api.sending.exact import ExactSender
from bopkit.api.sending.robust import RobustSender
from bopkit.api.sending.spreading import measure, totals
from bopkit.io.document import Document
from bopkit.io.folders import images_in, is_folder


@dataclass(frozen=True)
class Capacity:
    """How much a cover can hide. Sizes count the compressed payload and its name together.

    Attributes
    ----------
    kind : {"samples", "page", "palette", "jpeg", "mixed"}
        How the image carries data. A folder's images may differ.
    samples : int
        Its samples, pixels or coefficients.
    most_bytes : int
        The most that fits.
    prudent_bytes : int
        Above this, `embed` warns that the changes grow easier to detect.
    robust_bytes : int
        What survives resizing and recompression, with `embed`'s `robust`.
    caution : str or None
        Why changes would show in this image, however few. It explains a prudent size of 0.

    Examples
    --------
    >>> import bopkit
    >>> room = bopkit.capacity("images/cat.png")
    >>> room.kind, room.samples
    ('samples', 405900)
    """

    kind: str
    samples: int
    most_bytes: int
    prudent_bytes: int
    robust_bytes: int = 0
    caution: str | None = None


def capacity(cover: Source) -> Capacity:
    """Say how much `embed` can hide in an image, keeping its format.

    Parameters
    ----------
    cover : str, path, binary file or Pillow image
        The image, or a folder of them, which are counted together.

    Returns
    -------
    Capacity
        The most that fits, a prudent size and a robust size.

    Raises
    ------
    InputError
        If the image cannot be read, or has several pages.

    See Also
    --------
    core.measure_capacity : The capacity of a memory.

    Examples
    --------
    >>> import bopkit
    >>> room = bopkit.capacity("images/cat.png")
    >>> 0 < room.prudent_bytes < room.most_bytes
    True
    """
    if is_folder(cover):
        exact, robust = measure(images_in(Path(cover)), [ExactSender, RobustSender])
        return Capacity(*totals(exact), totals(robust).most_bytes)
    with Document(as_cover(cover)) as document:
        robust_bytes = RobustSender(document, document.format).most_bytes
        sender = ExactSender(document, document.format)
    caution = sender.caution.reason if sender.caution else None
    return Capacity(*sender.sizes(), robust_bytes, caution)
