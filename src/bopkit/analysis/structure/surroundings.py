"""What the searches of a file's structure share: the rules for comments and for trailing data."""

from collections.abc import Iterator

from bopkit.analysis.content.signatures import decoded, identified, signature_of
from bopkit.analysis.findings import Lead
from bopkit.codecs.jpeg.appended.index import Part
from bopkit.codecs.jpeg.appended.survey import unexplained

LONGEST_COMMENT = 1024  # bytes; captions, credits and the names of programs take far fewer


def after_the_end(data: bytes, end: int, parts: list[Part]) -> Iterator[Lead]:
    """`parts` are what the file's own indexes account for."""
    view = memoryview(data)
    for start, stop in unexplained(data, end, parts):
        yield identified("appended", f"after the image, from byte {start}", view[start:stop])
    for start, stop, name in _joined(parts):
        yield Lead("attachment", f"after the image, from byte {start}", name, view[start:stop])


def comment(place: str, content: bytes) -> Iterator[Lead]:
    """A finding if it is oversized, or holds a file."""
    is_long = len(content.strip(b"\0 ")) > LONGEST_COMMENT
    if is_long or signature_of(content) or signature_of(decoded(content)):
        yield identified("comment", place, content)


def _joined(parts: list[Part]) -> list[Part]:
    """Two indexes may list one part, and one trailer may have many blocks."""
    joined: list[Part] = []
    for part in sorted(parts, key=lambda part: (part.start, -part.end)):
        last = joined[-1] if joined else Part(0, 0, "")
        if part.end <= last.end:
            continue
        if part.name == last.name and part.start <= last.end and "image" not in part.name:
            joined[-1] = last._replace(end=part.end)
        else:
            joined.append(part)
    return joined
