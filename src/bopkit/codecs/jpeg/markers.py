"""Walk the segments of any JPEG, whatever its coding, without decoding it."""

import re
from typing import NamedTuple

START = b"\xff\xd8\xff"
APP0, APP1, APP2, APP15, COMMENT = 0xE0, 0xE1, 0xE2, 0xEF, 0xFE
_END, SCAN = 0xD9, 0xDA
# Stuffed zeros and restarts belong to a scan, and any number of 0xFF may come before a marker.
_MARKER = re.compile(rb"\xff[^\x00\xd0-\xd7\xff]")
_MOST_SEGMENTS = 100_000
_FRAMES = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}  # those three are tables, or reserved
_PLAIN_FRAMES = {0xC0, 0xC1, 0xC2}  # baseline, extended and progressive, all with Huffman codes
_ADOBE, _HEADER_BYTES = 0xEE, 12  # of JFIF's and of Adobe's, which say what the channels are


class Segment(NamedTuple):
    marker: int
    start: int
    """Of its body, which follows the marker and the length."""
    end: int


class Outline(NamedTuple):
    segments: list[Segment]
    end: int
    """Just past the end-of-image marker."""

    def named(self, data: bytes, marker: int, name: bytes) -> list[Segment]:
        """The segments whose bodies start with `name`, each less that name."""
        return [
            Segment(marker, segment.start + len(name), segment.end)
            for segment in self.segments
            if segment.marker == marker and data.startswith(name, segment.start, segment.end)
        ]


def outline(data: bytes, start: int = 0) -> Outline | None:
    """Of the JPEG at `start`, or None if it has no scan or no end."""
    segments: list[Segment] = []
    at = start + 2
    while (match := _MARKER.search(data, at)) and len(segments) < _MOST_SEGMENTS:
        marker, at = match[0][1], match.end()
        if marker == _END:
            has_scan = any(segment.marker == SCAN for segment in segments)
            return Outline(segments, at) if has_scan else None
        length = int.from_bytes(data[at : at + 2])
        segments.append(Segment(marker, at + 2, at + max(length, 2)))
        at += length
    return None


def picture_alone(data: bytes) -> bytes | None:
    """The same coded samples without descriptions, thumbnails or whatever follows the image.

    None for a JPEG that not every decoder reads, such as one with arithmetic codes.
    """
    data += _marker(_END)  # some cameras leave it out
    found = outline(data)
    if found is None or {marker for marker, _, _ in found.segments} & _FRAMES - _PLAIN_FRAMES:
        return None
    kept = [START[:2]]
    following = [start - 4 for _, start, _ in found.segments[1:]] + [found.end - 2]
    for (marker, start, end), next_start in zip(found.segments, following, strict=True):
        header = data[start : min(start + _HEADER_BYTES, end)]
        if marker == APP0 and header.startswith(b"JFIF\0"):
            kept.append(_segment(marker, header + bytes(2)))  # a thumbnail of no size
        elif marker == _ADOBE and header.startswith(b"Adobe"):
            kept.append(_segment(marker, header))
        elif not (APP0 <= marker <= APP15 or marker == COMMENT):
            kept.append(data[start - 4 : next_start if marker == SCAN else end])
    return b"".join([*kept, _marker(_END)])


def _marker(code: int) -> bytes:
    return bytes([0xFF, code])


def _segment(marker: int, body: bytes) -> bytes:
    return _marker(marker) + (len(body) + 2).to_bytes(2) + body
