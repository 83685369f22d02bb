"""A finished PDF page as plain bytes, which a batch can carry and keep like any other page."""

import io
import json

from bopkit.io.pdf.scan import Scan
from bopkit.io.pdf.streams import Stream
from bopkit.io.pdf.writer import PageImage


def pack_page(page: PageImage, replaces: Scan | None = None) -> bytes:
    """A line of JSON, and then the page's streams."""
    streams = (page.image, page.alpha, page.profile, *page.layers)
    lengths = [stream and [len(stream.entries), len(stream.data)] for stream in streams]
    description = json.dumps([lengths, page.pixels, page.points, replaces]).encode()
    contents = [part for stream in streams if stream for part in stream]
    return b"".join([description, b"\n", *contents])


def unpack_page(packed: bytes) -> tuple[PageImage, Scan | None]:
    source = io.BytesIO(packed)
    lengths, pixels, points, replaces = json.loads(source.readline())
    image, alpha, profile, *layers = (pair and Stream(*map(source.read, pair)) for pair in lengths)
    page = PageImage(image, alpha, profile, tuple(pixels), tuple(points), tuple(layers))
    return page, replaces and Scan(*replaces)
