"""Search the low bits of samples and of JPEG coefficients for text and files."""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from bopkit.analysis.content import signatures, text
from bopkit.analysis.findings import LARGEST_FINDING, Lead
from bopkit.analysis.grep import Grep
from bopkit.analysis.low_bits.coefficients import Route, jsteg_header, routes
from bopkit.analysis.low_bits.layouts import (
    FILTERED,
    Layout,
    Raster,
    lies_within,
    low_planes,
    usual_layouts,
)
from bopkit.analysis.low_bits.payloads import HEAD_BYTES, Sighting, Stream, follow, sight
from bopkit.analysis.low_bits.spelling import spelled
from bopkit.analysis.low_bits.stegano import stegano_message
from bopkit.codecs.jpeg.structure import ZIGZAG

_MOST_FOLLOWED = 12  # sightings, each of which may read the whole image
# Away from the start, only the commonest kinds are looked for, as each costs a pass.
_FAR_SUFFIXES = ("png", "jpg", "gif", "pdf", "zip", "7z", "rar")
_FAR_SIGNATURES = [
    next(each for each in signatures.SIGNATURES if each.suffix == suffix)
    for suffix in _FAR_SUFFIXES
]
_IS_PRINTABLE = bytes(32 <= byte < 127 or byte in b"\t\r\n" for byte in range(256))
_SEED = b"\1" * 12  # printable bytes in a row
_FEWEST_DISTINCT = 8
_FAR_EVIDENCE = 36  # bits that make a seed worth a closer look
_MOST_SEEDS, _MOST_FAR_STARTS = 2000, 4  # in one stream
_STEGANO_COUNT = re.compile(rb"(?=([1-9]\d{0,7}):)")
_SCORE_OF_A_SECOND = 48  # one payload, mixed with untouched planes, can spell a few letters
_ROUTE_RARITY = 4
_STRAY_BYTES = 8  # that chance may add to either end of a text


def search_samples(raster: Raster, grep: Grep) -> list[tuple[Lead, Layout]]:
    found: list[tuple[Lead, Layout, range]] = []
    if not raster.name and (message := stegano_message(raster)):
        found.append((message[0], Layout(raster.colours), message[1]))
    followed = 0
    for sighting, stream, layout in _sightings(raster, grep):
        # Other layouts over the same bits give the same letters, garbled.
        reading = (layout, layout.pixels(sighting.start, sighting.end))
        if any(lies_within(raster, reading, (other, pixels)) for _, other, pixels in found):
            continue
        if found and sighting.score < _SCORE_OF_A_SECOND:
            continue
        if whole := follow(stream, sighting, _place_of(raster, layout)):
            lead, end = whole[0]._replace(layout=spelled(raster, layout)), whole[1]
            if not any(_repeats(lead, other) for other, _, _ in found):
                found.append((lead, layout, layout.pixels(sighting.start, end)))
        followed += 1
        if followed == _MOST_FOLLOWED:
            break
    return [(lead, layout) for lead, layout, _ in found]


def search_coefficients(components: list[np.ndarray], grep: Grep) -> list[Lead]:
    """The routes agree at first, so the one that is right goes furthest."""
    leads: list[Lead] = []
    for route in routes(len(components)):
        header, size = jsteg_header(route.bits(components, ZIGZAG, 64))
        for skipped, low_bit_first in ((0, False), (0, True), (header, False)):
            read = partial(read_coefficients, components, route, skipped, low_bit_first)
            stream = Stream(read(HEAD_BYTES), read, _ROUTE_RARITY)
            grep.search(route.describe(), stream.head)
            if skipped:
                stream = stream._replace(stated_size=size)
            if (sighting := sight(stream)) and (
                whole := follow(stream, sighting, route.describe())
            ):
                leads = best_reading([leads, [whole[0]]])
    return leads


def read_coefficients(
    components: list[np.ndarray], route: Route, skipped: int, low_bit_first: bool, size: int
) -> bytes:
    bits = route.bits(components, ZIGZAG, skipped + 8 * size)[skipped:]
    packed = np.packbits(bits, bitorder="little" if low_bit_first else "big")
    return packed[: len(bits) // 8].tobytes()


def best_reading(readings: list[list[Lead]]) -> list[Lead]:
    """Of several views of the same bits, that which gives the most."""

    def worth(leads: list[Lead]) -> tuple[int, int]:
        # Text may be closed by chance, so it is worth its length either way.
        sure = [lead for lead in leads if lead.exact or lead.kind == "message"]
        margins = sum(_STRAY_BYTES for lead in sure if lead.exact)
        return sum(len(lead.content) for lead in sure) + margins, len(leads)

    return max(readings, key=worth, default=[])


def _repeats(lead: Lead, other: Lead) -> bool:
    """As when the same message is written into each channel."""
    shared = min(len(lead.content), len(other.content))
    if lead.kind == "message":
        shared = max(shared - _STRAY_BYTES, min(shared, _STRAY_BYTES))
    return bytes(lead.content[:shared]) in bytes(other.content[: shared + _STRAY_BYTES])


def _place_of(raster: Raster, layout: Layout) -> str:
    return ", ".join(filter(None, [raster.name, layout.describe()]))


def _sightings(raster: Raster, grep: Grep) -> list[tuple[Sighting, Stream, Layout]]:
    """The likeliest first."""
    found, seen = [], set()
    for layout, head in _heads(raster, grep):
        if head in seen:
            continue
        seen.add(head)
        if grep.pattern:
            grep.search(_place_of(raster, layout), head)
        read, smooth_cost = partial(layout.read, raster), partial(layout.smooth_cost, raster)
        stream = Stream(head, read, layout.rarity(raster), smooth_cost)
        if sighting := sight(stream):
            found.append((sighting, stream, layout))
    return sorted(found, key=lambda each: _rank(each[0], each[2]))


def _heads(raster: Raster, grep: Grep) -> Iterator[tuple[Layout, bytes]]:
    if raster.name == FILTERED:  # a change to a low bit there would streak the picture
        as_they_are = Layout(raster.letters, low_planes(8))
        yield as_they_are, as_they_are.read(raster, HEAD_BYTES)
        return
    yield from usual_layouts(raster, HEAD_BYTES)
    yield from _far_starts(raster, grep)


def _rank(sighting: Sighting, layout: Layout) -> tuple[bool, float]:
    """What starts at the start goes first, as the rest may be a later part of it."""
    return layout.skipped >= 8 * _STRAY_BYTES and sighting.signature is None, -sighting.score


def _far_starts(raster: Raster, grep: Grep) -> Iterator[tuple[Layout, bytes]]:
    """Places anywhere in the lowest plane, by rows, at which text or a file seems to start."""
    for channels in dict.fromkeys([raster.colours, *raster.letters]):
        packed = np.frombuffer(Layout(channels).read(raster, LARGEST_FINDING), np.uint8)
        for bit in range(8):
            data = (packed[:-1] << bit | packed[1:] >> 8 - bit).tobytes()
            grep.search(_place_of(raster, Layout(channels, skipped=bit)), data)
            files = (at for each in _FAR_SIGNATURES for at in signatures.places_of(each, data))
            for starts in (files, _text_starts(data)):
                for _, start in zip(range(_MOST_FAR_STARTS), starts, strict=False):
                    head = data[start : start + HEAD_BYTES]
                    yield Layout(channels, skipped=8 * start + bit), head


def _text_starts(data: bytes) -> Iterator[int]:
    printable, end = data.translate(_IS_PRINTABLE), 0
    for _ in range(_MOST_SEEDS):
        if (start := printable.find(_SEED, end)) < 0:
            return
        end = printable.find(0, start) % (len(data) + 1)
        seed = data[start : min(end, start + 4 * len(_SEED))]
        if len(set(seed)) >= _FEWEST_DISTINCT and text.evidence(seed.decode())[0] > _FAR_EVIDENCE:
            yield _start_of_count(data, start)


def _start_of_count(data: bytes, start: int) -> int:
    """Of Stegano's count, if one near `start` leads to the end of the text. Otherwise `start`."""
    end = text.run_end(data, start)
    for count in _STEGANO_COUNT.finditer(data, start, start + 2 * _STRAY_BYTES):
        if 0 <= end - (count.end(1) + 1 + int(count[1])) < _STRAY_BYTES:
            return count.start()
    return start
