"""Data in a GIF besides its frames."""

from collections import defaultdict
from collections.abc import Iterator

from bopkit.analysis.content.signatures import identified
from bopkit.analysis.findings import Lead
from bopkit.analysis.structure.surroundings import after_the_end, comment
from bopkit.io.formats.blocks import GIF_END, gif_blocks, gif_body, gif_first_block

_IMAGE, _CONTROL, _PLAIN_TEXT, _COMMENT, _APPLICATION = b",", b"!\xf9", b"!\1", b"!\xfe", b"!\xff"
_NAME_BYTES = 11
_SCREEN_FLAGS, _FRAME_SIZE = 10, 5  # their places in the file, and in a frame
_METADATA = (b"XMP Data", b"ICCRGBG1", b"MGK8BIM", b"MGKIPTC", b"C2PA_GIF")
_LONGEST_SETTING = 32  # bytes; a loop count, a gamma or a frame's name is shorter
_SETTINGS = (b"NETSCAPE", b"ANIMEXTS", b"ImageMagick", b"ADOBE:IR", b"STARDIV", b"GIFCON")


def search(data: bytes) -> Iterator[Lead]:
    private: dict[str, bytearray] = defaultdict(bytearray)
    comments: dict[bytes, None] = {}  # some programs repeat theirs in every frame
    for block in gif_blocks(data):
        if block.kind == GIF_END:
            yield from after_the_end(data, block.end, [])
        elif block.kind in (_COMMENT, _PLAIN_TEXT):
            comments[gif_body(data, block)] = None
        elif block.kind == _APPLICATION:
            body = gif_body(data, block)
            name, content = body[:_NAME_BYTES], body[_NAME_BYTES:]
            is_setting = name.startswith(_SETTINGS) and len(content) <= _LONGEST_SETTING
            if not is_setting and not name.startswith(_METADATA):
                private[f"the extension {name.decode('latin-1')}"] += content
        elif block.kind not in (_IMAGE, _CONTROL):
            private[f"the extension {block.kind[1]:#04x}"] += gif_body(data, block)
    yield from comment("the comment", b"".join(comments))
    for place, held in private.items():
        if held:
            yield identified("segment", place, bytes(held))


def frame_alone(data: bytes, index: int) -> bytes | None:
    """As a file of its own, with its indices. None if the file breaks off before that."""
    start = gif_first_block(data)
    screen = data[_SCREEN_FLAGS:start]
    for block in gif_blocks(data):
        if block.kind == _IMAGE and (index := index - 1) < 0:
            frame = data[start + _FRAME_SIZE : block.end]  # from its size on, without its place
            return b"GIF89a" + frame[:4] + screen + _IMAGE + bytes(4) + frame + GIF_END
        start = block.end
    return None
