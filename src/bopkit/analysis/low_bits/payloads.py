"""Recognise a file or a text near the start of a stream of bytes, and find where it ends."""

import math
import re
import zlib
from collections.abc import Callable, Iterator
from typing import NamedTuple

from bopkit.analysis.content import signatures, text
from bopkit.analysis.content.signatures import SIGNATURES, ZLIB, Signature
from bopkit.analysis.findings import LARGEST_FINDING, Lead

HEAD_BYTES = 320  # a tar's magic lies within them
_WHOLE = LARGEST_FINDING + HEAD_BYTES
# The evidence that text needs in the commonest layout, in bits. With the rarities of the others,
# random low bits pass in some layout of one image in about 100,000.
_LEAST_EVIDENCE = 22
_LATER_START_BITS = 9  # it may start at any of the head's bytes
_TERMINATOR_BITS, _LENGTH_BITS = 4, 10  # less than their worth, as flat areas make zeros
_GOES_ON_BITS = 16  # text after a stated length shows that it was no length
_SIGNATURE_BITS_AT_THE_START, _SIGNATURE_BITS_LATER = 32, 40
_DISCOUNT = 0.95  # for each bit of rarity: a garbled reading of a long text scores nearly as well
_MOST_BITS_A_BYTE = 5  # of evidence
_SHORTER_LOOKS = (80, 40, 20)  # characters
_ZLIB_TRIAL = 60  # bytes; other data seldom inflates so far without a fault
_FILE_SCORE = 10_000  # above any text's
_FILE_NAME = re.compile(r"\w\.\w{2}")
_DECIMAL_LENGTH = re.compile(rb"(\d{1,10})[:|;,# \n]")
_BINARY_LENGTHS = [(size, order) for size in (8, 4, 3, 2, 1) for order in ("big", "little")]
_GO_JSTEG = b"jsteg"  # the Go program of that name writes this, and then a length
_LONGEST_HEADER = len(_GO_JSTEG) + 4


class Stream(NamedTuple):
    head: bytes
    read: Callable[[int], bytes]
    """The first so many bytes."""
    rarity: float = 0
    smooth_cost: Callable[[int, int], float] = lambda start, end: math.inf
    """The bits that a stretch of it takes if it is only a picture."""
    stated_size: int | None = None
    """By a header that has been left out."""


class Sighting(NamedTuple):
    """What the head of a stream seems to hold. Following it reads the rest."""

    score: float
    start: int
    end: int
    signature: Signature | None = None
    is_wide: bool = False


def sight(stream: Stream) -> Sighting | None:
    found = [*_files(stream), *_texts(stream)]
    return max(found, key=lambda each: (each.score, -each.start), default=None)


def follow(stream: Stream, sighting: Sighting, place: str) -> tuple[Lead, int] | None:
    """The whole of what was sighted, and where in the stream it ends."""
    start, signature = sighting.start, sighting.signature
    if signature:
        data = stream.read(_WHOLE)[start:]
        sizes = [size for at, size in _lengths(stream) if at == start and size <= len(data)]
        end = signature.end(data)
        if signature is ZLIB and not end:
            return None
        # A stated length also covers what follows a file's own end, such as a second image.
        size = min((size for size in sizes if size >= (end or 0)), default=None)
        if end and (size is None or (start < 4 and stream.stated_size is None)):
            size = end
        if label := _label_in(stream.head[:start]):
            place += f", after the text {label}"
        lead = Lead("file", place, signature.description, data[:size], signature.suffix, bool(size))
        return lead, start + len(lead.content)

    # The head may end inside a character.
    data = stream.read(_WHOLE) if sighting.end > len(stream.head) - 4 else stream.head
    if sighting.is_wide and (wide := text.wide_text(data)):
        is_closed = data.startswith(b"\0\0", wide[1])
        return Lead("message", place, "wide text", wide[0].encode(), "txt", is_closed), wide[1]
    if stated := _stated_text(stream, data, start):
        content = data[stated.start : stated.stop]
        return Lead("message", place, "text after its length", content, "txt"), stated.stop
    end = text.run_end(data, start)
    is_closed = start == 0 and data.startswith(b"\0", end)
    return Lead("message", place, "text", data[start:end], "txt", is_closed), end


def _label_in(before: bytes) -> str:
    """A file's name may come before it."""
    runs = (before[start:end].decode().strip() for start, end in text.runs(before))
    label = max(runs, key=len, default="")
    return label if _FILE_NAME.search(label) else ""


def _files(stream: Stream) -> Iterator[Sighting]:
    head, score = stream.head, _FILE_SCORE - stream.rarity
    for signature in SIGNATURES:
        if signature.magic not in head:
            continue
        for start in signatures.places_of(signature, head):
            is_framed = start == 0 or any(at == start for at, _ in _lengths(stream))
            least = _SIGNATURE_BITS_AT_THE_START if is_framed else _SIGNATURE_BITS_LATER
            # Text that mentions a signature is still text, but a name may come before a file.
            if signature.bits >= least and (is_framed or text.run_end(head) < len(head) - 4):
                yield Sighting(score - start, start, len(head), signature)
    for start in signatures.places_of(ZLIB, head[:-_ZLIB_TRIAL] or head):
        if _may_inflate(head[start:]):
            yield Sighting(score / 2, start, len(head), ZLIB)


def _may_inflate(data: bytes) -> bool:
    try:
        zlib.decompressobj().decompress(data)
    except zlib.error:
        return False
    return True


def _texts(stream: Stream) -> Iterator[Sighting]:
    head, needed = stream.head, _LEAST_EVIDENCE + stream.rarity
    wide, end = text.wide_text(head) or ("", 0)
    if wide and (gain := _gain(stream, 0, wide, needed, width=end // len(wide))):
        yield Sighting(gain * _DISCOUNT**stream.rarity, 0, end, is_wide=True)
    for start, end in text.runs(head):
        most = _MOST_BITS_A_BYTE * (end - start) + _LENGTH_BITS
        if most < needed + (_LATER_START_BITS if start > _LONGEST_HEADER else 0):
            continue  # most runs end here
        bonus, rarity = _TERMINATOR_BITS if head.startswith(b"\0", end) else 0, stream.rarity
        if start <= _LONGEST_HEADER and _stated_text(stream, head, start):
            bonus = _LENGTH_BITS
        elif start > _LONGEST_HEADER or (start and not _follows_a_long_length(stream, start)):
            bonus, rarity = bonus - _LATER_START_BITS, rarity + min(start, _LATER_START_BITS)
        if _MOST_BITS_A_BYTE * (end - start) + bonus < needed:
            continue
        if gain := _gain(stream, start, head[start:end].decode(), needed - bonus):
            yield Sighting((gain + bonus) * _DISCOUNT**rarity, start, end)


def _follows_a_long_length(stream: Stream, start: int) -> bool:
    """One that reaches past the head, and so cannot be checked yet."""
    return any(start <= at and size > len(stream.head) for at, size in _lengths(stream))


def _gain(stream: Stream, start: int, run: str, needed: float, width: int = 1) -> float:
    """A score for a run that is text, or else 0. The picture may go on in letters after a text."""
    for most in (len(run), *(each for each in _SHORTER_LOOKS if each < len(run))):
        evidence, length, cost = text.evidence(run[:most])
        if evidence <= needed:
            break
        size = width * len(run[:length].encode())
        if stream.smooth_cost(start, start + size) - cost > needed:
            return text.fluency(run)
    return 0


def _lengths(stream: Stream) -> Iterator[tuple[int, int]]:
    """Each way to read the start as a length: where the content would start, and its bytes."""
    head = stream.head
    if stream.stated_size:
        yield 0, stream.stated_size
    if head.startswith(_GO_JSTEG):
        yield len(_GO_JSTEG) + 4, int.from_bytes(head[len(_GO_JSTEG) :][:4], "little")
    if decimal := _DECIMAL_LENGTH.match(head):
        yield decimal.end(), int(decimal[1])
    for width, order in _BINARY_LENGTHS:
        length = int.from_bytes(head[:width], "big" if order == "big" else "little")
        if 0 < length <= 8 * LARGEST_FINDING and text.run_end(head[:width]) < width:
            yield width, length
            if length % 8 == 0:  # it may count bits
                yield width, length // 8


def _stated_text(stream: Stream, data: bytes, near: int) -> range | None:
    """The text that a length announces, if it is in the run at `near` and stops about there."""
    end = text.run_end(data, near)
    for start, size in _lengths(stream):
        if start + size == end + 1 and data.startswith(b"\0", end):  # it counts the terminator
            size -= 1
        if near <= start < start + size <= end and text.run_end(data, start) == end:
            rest = data[start + size : end][:HEAD_BYTES].decode(errors="ignore")
            if (start > 1 or len(rest) < size) and text.evidence(rest)[0] < _GOES_ON_BITS:
                return range(start, start + size)
    return None
