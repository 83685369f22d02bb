"""One self-contained HTML page with each image's findings, metadata and planes."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bopkit.analysis.findings import Analysis, Excerpt, Finding
from bopkit.analysis.planes import named_planes, planes_of
from bopkit.io import formats
from bopkit.io.picture import Metadata, Picture
from bopkit.views.drawings import sampled
from bopkit.views.report import HEAD, as_html, captioned

SHOWN_FRAMES = 8
_SIDE = 800  # pixels
_MOST_PICTURE_BYTES = 100 << 20  # in one report; a browser chokes on much more
_STYLE = """<style>
.views { grid-template-columns: repeat(4, 1fr) } img { image-rendering: pixelated }
th, td { text-align: left; vertical-align: top; padding: .1em 1em .1em 0 }
td div:not(:empty) { min-width: 8em; max-height: 7em; overflow-y: auto }
td div { overflow-wrap: anywhere; white-space: pre-wrap } h3 { font-size: 1em; margin: .8em 0 .2em }
</style>
"""
_REMAPPED = "Its colours, remapped"
_GOLDEN = 0x9E3779B1  # 2**32 over the golden ratio, whose multiples are far apart


class View(NamedTuple):
    caption: str
    png: bytes


def views_of(picture: Picture, frame: int | None) -> list[View]:
    """A large one is sampled, so that its low bits stay what they are."""
    upright = picture.upright()
    small = replace(upright, pixels=sampled(upright.pixels, _SIDE), metadata=Metadata())
    pictures = {"The image": Picture(small.opaque()), _REMAPPED: remapped(small)}
    pictures |= {name: Picture(~bits) for name, bits in named_planes(planes_of(small)).items()}
    prefix = f"Frame {frame}: " if frame else ""
    return [View(prefix + name, formats.encode(each, "png")) for name, each in pictures.items()]


class Report:
    def __init__(self) -> None:
        self._sections: list[tuple[bool, str]] = []
        self._room = _MOST_PICTURE_BYTES

    def add(self, name: str, analysis: Analysis, views: list[View]) -> None:
        parts = [
            f'<p class="{"failed" * analysis.suspicious}">{as_html(analysis.verdict)}</p>',
            _table("Findings", map(_finding_row, analysis.findings)),
            _table("Matches", map(_excerpt_row, analysis.matches)),
            _table("Metadata", map(_excerpt_row, analysis.metadata)),
            _table("Not judged", ([reason] for reason in analysis.not_judged)),
        ]
        self._room -= sum(len(view.png) for view in views)
        if self._room < 0:
            parts.append("<p>Its planes are left out, as the report is full.</p>")
        else:
            figures = "".join(captioned(png, as_html(caption)) for caption, png in views)
            parts.append(f'<h3>Planes</h3><div class="views">{figures}</div>')
        self._add_section(name, "".join(parts), is_urgent=analysis.suspicious)

    def add_failure(self, name: str, reason: str) -> None:
        self._add_section(name, f'<p class="failed">{as_html(reason)}</p>', is_urgent=True)

    def page(self) -> bytes:
        """What needs a look comes first."""
        sections = (section for _, section in sorted(self._sections, key=lambda each: not each[0]))
        return (HEAD.replace("TITLE", "bopkit analysis") + _STYLE + "".join(sections)).encode()

    def _add_section(self, name: str, body: str, *, is_urgent: bool) -> None:
        self._sections.append((is_urgent, f"<section><h2>{as_html(name)}</h2>{body}</section>\n"))


def remapped(picture: Picture) -> Picture:
    """Each entry of a palette, or each colour, gets one that has nothing to do with its own."""
    codes = np.zeros(picture.pixels.shape[:2], np.uint32)
    for channel in np.moveaxis(np.atleast_3d(picture.pixels), 2, 0):
        codes = (codes + channel + np.uint32(1)) * np.uint32(_GOLDEN)
        codes ^= codes >> 15
    return Picture(np.dstack([(codes >> shift).astype(np.uint8) for shift in (8, 16, 24)]))


def _finding_row(found: Finding) -> list[str]:
    size = f"{'' if found.exact else 'about '}{found.size:,} bytes"
    return [found.kind, found.description, found.place, size, found.text or "", found.saved or ""]


def _excerpt_row(excerpt: Excerpt) -> list[str]:
    return [excerpt.place, excerpt.text, f"decoded: {excerpt.decoded}" if excerpt.decoded else ""]


def _table(heading: str, rows: Iterable[list[str]]) -> str:
    lines = ["".join(f"<td><div>{as_html(cell)}</div></td>" for cell in row) for row in rows]
    body = "".join(f"<tr>{line}</tr>" for line in lines)
    return f"<h3>{heading}</h3><table>{body}</table>" if lines else ""
