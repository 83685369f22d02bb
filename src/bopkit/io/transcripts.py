"""The words of pages, as plain text or as hOCR 1.2."""

import json
from collections.abc import Sequence
from dataclasses import astuple
from html import escape
from itertools import groupby
from pathlib import Path
from typing import NamedTuple, Self

from bopkit._runtime.atomic import StrPath
from bopkit._runtime.printable import is_text
from bopkit.errors import UsageError
from bopkit.io.affine import Box
from bopkit.io.streams import is_standard
from bopkit.scan.ocr.words import Word

_KINDS = ("txt", "hocr")
_HOCR_HEAD = """\
<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE html>
<html xmlns="http://www.w3.org/1999/xhtml" xml:lang="{language}" lang="{language}">
 <head>
  <title></title>
  <meta http-equiv="Content-Type" content="text/html;charset=utf-8"/>
  <meta name="ocr-system" content="bopkit"/>
  <meta name="ocr-capabilities" content="ocr_page ocr_par ocr_line ocrx_word ocrp_wconf"/>
 </head>
 <body>
"""
_HOCR_FOOT = " </body>\n</html>\n"


class TextFile(NamedTuple):
    kind: str
    path: StrPath | None
    """None for a file beside each output."""

    @classmethod
    def named(cls, name: StrPath) -> Self:
        """By a path, by `-`, or by a kind alone."""
        if name in _KINDS:
            return cls(str(name), None)
        kind = "txt" if is_standard(name) else Path(name).suffix.lower().removeprefix(".")
        if kind not in _KINDS:
            raise UsageError(f"{name}: --text takes a .txt or .hocr file, or just txt or hocr")
        return cls(kind, name)

    def path_for(self, output: StrPath) -> StrPath:
        return self.path or Path(output).with_suffix(f".{self.kind}")


class Transcript(NamedTuple):
    """Of one page, in its pixels."""

    words: Sequence[Word]
    width: int
    height: int
    dpi: tuple[float, float] | None

    def pack(self) -> bytes:
        return json.dumps(self, default=astuple).encode()

    @classmethod
    def unpack(cls, packed: bytes) -> Self:
        words, width, height, dpi = json.loads(packed)
        return cls([Word(*fields) for fields in words], width, height, dpi and tuple(dpi))

    @property
    def lines(self) -> list[list[Word]]:
        return [list(line) for _, line in groupby(self.words, lambda word: word.line)]


def head(kind: str, language: str | None) -> bytes:
    return _HOCR_HEAD.format(language=language or "und").encode() if kind == "hocr" else b""


def foot(kind: str) -> bytes:
    return _HOCR_FOOT.encode() if kind == "hocr" else b""


def page(kind: str, transcript: Transcript, index: int) -> bytes:
    """In plain text a form feed ends each page, as pdftotext has it."""
    if kind == "hocr":
        return _as_hocr(transcript, index).encode()
    lines = (" ".join(map(_text_of, line)) + "\n" for line in transcript.lines)
    return "".join([*lines, "\f"]).encode()


def _as_hocr(transcript: Transcript, index: int) -> str:
    facts = f"bbox 0 0 {transcript.width} {transcript.height}; ppageno {index}"
    if transcript.dpi:
        facts += "; scan_res {:.0f} {:.0f}".format(*transcript.dpi)
    rows = [f'  <div class="ocr_page" id="page_{index + 1}" title="{facts}">']
    for line in transcript.lines:  # each is a paragraph too, as some readers look only in those
        box, angle = _bbox(line, transcript), -90 * round(line[0].angle / 90) % 360
        turned = f"; textangle {angle}" if angle else ""  # hOCR counts anticlockwise
        rows.append(f'   <p class="ocr_par" title="{box}">')
        rows.append(f'    <span class="ocr_line" title="{box}{turned}">')
        for word in line:
            facts = f"{_bbox([word], transcript)}; x_wconf {100 * word.confidence:.0f}"
            text = escape(_text_of(word))
            rows.append(f'     <span class="ocrx_word" title="{facts}">{text}</span>')
        rows += ["    </span>", "   </p>"]
    return "\n".join([*rows, "  </div>\n"])


def _bbox(words: list[Word], transcript: Transcript) -> str:
    box = Box.around([(w.left, w.top, w.left + w.width, w.top + w.height) for w in words])
    sides = (transcript.width, transcript.height) * 2
    edges = (min(max(round(edge), 0), side) for edge, side in zip(box, sides, strict=True))
    return "bbox {} {} {} {}".format(*edges)


def _text_of(word: Word) -> str:
    """A PDF's own text may hold anything, and XML or a terminal may not."""
    return "".join(each if is_text(each) else "\ufffd" for each in word.text)
