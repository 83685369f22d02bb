"""A finished PDF page as plain bytes, which a batch can carry and keep like any other page."""

import io
import json
from typing import Any

from bopkit.io.affine import Affine, Box
from bopkit.io.pdf.extract import Extract
from bopkit.io.pdf.placement import Placement
from bopkit.io.pdf.streams import Stream
from bopkit.io.pdf.writer import PageImage


def pack_page(page: PageImage, placement: Placement | None = None) -> bytes:
    """A line of JSON, and then the page's streams."""
    streams = (page.image, page.alpha, page.profile, *page.layers)
    lengths = [stream and [len(stream.entries), len(stream.data)] for stream in streams]
    description = json.dumps([lengths, page.points, page.orientation, placement]).encode()
    contents = [part for stream in streams if stream for part in stream]
    return b"".join([description, b"\n", *contents])


def unpack_page(packed: bytes) -> tuple[PageImage, Placement | None]:
    source = io.BytesIO(packed)
    lengths, points, orientation, placement = json.loads(source.readline())
    image, alpha, profile, *layers = (pair and Stream(*map(source.read, pair)) for pair in lengths)
    page = PageImage(image, alpha, profile, tuple(points), tuple(layers), orientation)
    return page, placement and _placement(placement)


def _placement(fields: list[Any]) -> Placement:
    """JSON has made lists of all the tuples."""
    matrix, ink_movement, rest_movement, old_page, new_page, rest, image, layer = fields
    return Placement(
        Affine(*matrix),
        Affine(*ink_movement),
        Affine(*rest_movement),
        Box(*old_page),
        Box(*new_page),
        rest and _extract(*rest),
        image and tuple(image),
        layer and tuple(layer),
    )


def _extract(content: str, names: list[str], forms: list[Any]) -> Extract:
    return Extract(content, names, [(new, own, _extract(*inner)) for new, own, inner in forms])
