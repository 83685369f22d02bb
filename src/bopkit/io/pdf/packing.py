"""A finished PDF page as plain bytes, which a batch can carry and keep like any other page."""

import io
import json
from dataclasses import astuple
from typing import Any

from bopkit.io.affine import Affine, Box
from bopkit.io.pdf.extract import Extract
from bopkit.io.pdf.placement import Placement
from bopkit.io.pdf.streams import Stream
from bopkit.io.pdf.text_layer import TextLayer
from bopkit.io.pdf.writer import PageImage
from bopkit.scan.ocr.words import Word


def pack_page(page: PageImage, placement: Placement | None = None) -> bytes:
    """A line of JSON, and then the page's streams."""
    streams = (page.image, page.alpha, page.profile, *page.layers)
    lengths = [stream and list(map(len, stream)) for stream in streams]
    fields = [lengths, page.points, page.orientation, page.text, placement]
    description = json.dumps(fields, default=astuple).encode()
    contents = [part for stream in streams if stream for part in stream]
    return b"".join([description, b"\n", *contents])


def unpack_page(packed: bytes) -> tuple[PageImage, Placement | None]:
    source = io.BytesIO(packed)
    lengths, points, orientation, text, placement = json.loads(source.readline())
    image, alpha, profile, *layers = (each and Stream(*map(source.read, each)) for each in lengths)
    text = text and _text_layer(*text)
    page = PageImage(image, alpha, profile, tuple(points), tuple(layers), orientation, text)
    return page, placement and _placement(Placement(*placement))


def _placement(listed: Any) -> Placement:
    """JSON has made lists of all the tuples."""
    return listed._replace(
        matrix=Affine(*listed.matrix),
        ink_movement=Affine(*listed.ink_movement),
        rest_movement=Affine(*listed.rest_movement),
        old_page=Box(*listed.old_page),
        new_page=Box(*listed.new_page),
        rest=listed.rest and _extract(*listed.rest),
        whole=listed.whole and _extract(*listed.whole),
        image=listed.image and tuple(listed.image),
        layer=listed.layer and tuple(listed.layer),
        overlay=[Box(*box) for box in listed.overlay],
    )


def _extract(content: str, names: list[str], forms: list[Any]) -> Extract:
    return Extract(content, names, [(new, own, _extract(*inner)) for new, own, inner in forms])


def _text_layer(words: list[Any], width: int, height: int) -> TextLayer:
    return TextLayer(tuple(Word(*fields) for fields in words), width, height)
