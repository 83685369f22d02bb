"""Run on one image file every test that applies to it."""

from collections.abc import Callable, Iterator
from itertools import islice

from bopkit.analysis import metadata
from bopkit.analysis.content.file_ends import inflate
from bopkit.analysis.content.signatures import (
    ZLIB,
    decoded,
    from_base64,
    identified,
    is_text,
    signature_of,
    starts_with,
)
from bopkit.analysis.findings import LARGEST_FINDING, Kind, Lead
from bopkit.analysis.frames import Signs, signs_in_coefficients, signs_in_samples
from bopkit.analysis.grep import Grep
from bopkit.analysis.low_bits import programs
from bopkit.analysis.structure import bmp, damage, exif, gif, jpeg, png
from bopkit.analysis.structure.surroundings import after_the_end
from bopkit.codecs.jpeg.image import Jpeg
from bopkit.errors import InputError
from bopkit.io.formats import FORMATS
from bopkit.io.picture import Metadata, Picture
from bopkit.io.streams import blaming

_MOST_LEADS = 1000  # from a file's structure; it bounds the work on a hostile one
_MOST_HELD = 4 * LARGEST_FINDING  # bytes of findings, as each of many frames may hold a bomb
_FULL = "low bits: later frames are not searched, as the findings are too large already"


def _search_webp(data: bytes) -> Iterator[Lead]:
    return after_the_end(data, 8 + int.from_bytes(data[4:8], "little"), [])


_STRUCTURES: dict[str, Callable[[bytes], Iterator[Lead]]] = {
    "png": png.search,
    "jpeg": jpeg.search,
    "gif": gif.search,
    "bmp": bmp.search,
    "webp": _search_webp,
}
_MENDERS = {"png": damage.mended_png, "bmp": damage.mended_bmp}


class Examination:
    """`data` is the file with any damage mended."""

    def __init__(self, data: bytes, format: str, grep: Grep, faults: list[str]) -> None:
        """`faults` are those that were mended before its format could be told."""
        self.format, self.grep = format, grep
        self.leads: list[Lead] = []
        self.not_judged: list[str] = []
        self.first_frame = Signs()
        self.metadata: list[metadata.Entry] = []
        grep.search("the file's own bytes", data)

        self.data, more = _MENDERS[format](data) if format in _MENDERS else (data, [])
        self._jpeg = self._read_jpeg() if format == "jpeg" else None
        if self._jpeg and self._jpeg.spare_bytes:
            self.data, more = damage.mended_jpeg(data)
            self._jpeg = self._read_jpeg()
        if faults := faults + more:
            suffix = FORMATS[format].suffixes[0][1:]
            self.leads.append(Lead("damage", "mended", "; ".join(faults), self.data, suffix))

    def examine_structure(self) -> None:
        if search := _STRUCTURES.get(self.format):
            self.leads += islice(search(self.data), _MOST_LEADS)
        else:
            self.not_judged.append(f"structure: that of {self.format.upper()} is not searched")

    def examine_metadata(self, known: Metadata | None) -> None:
        """`known` is what the reader found, if the pixels could be read."""
        self.leads += exif.search(known.exif if known else None)
        self.metadata = metadata.entries_of(self.data, self.format, known)

    def examine_frame(self, picture: Picture, number: int | None) -> None:
        """Its `number` is from 1, or None if the file has only one."""
        is_first = number in (None, 1)
        if not is_first and sum(len(lead.content) for lead in self.leads) > _MOST_HELD:
            self.not_judged += [_FULL] * (_FULL not in self.not_judged)
            return
        self.grep.frame = frame = "" if number is None else f"frame {number}"
        signs = self._signs_in(picture, is_first)
        self.grep.frame = ""
        if is_first:
            self.first_frame = signs
        self.not_judged += [reason for reason in signs.not_judged if reason not in self.not_judged]
        # An animation's frames often share most of their pixels.
        known = set() if is_first else {bytes(lead.content) for lead in self.leads}
        leads = [*programs.robust_header(picture), *signs.leads]
        self.leads += [lead.within(frame) for lead in leads if bytes(lead.content) not in known]

    def examine_what_was_found(self) -> None:
        """Programs that hide only text take a file as Base64."""
        self.leads += _inflated(list(self.leads))
        for entry in self.metadata:
            self.grep.search(*entry)
        for lead in self.leads:
            self.grep.search(lead.place, lead.content)
        texts = [(lead.place, lead.content) for lead in self.leads if lead.suffix == "txt"]
        known = {bytes(content) for _, content in texts}
        texts += [(place, content) for place, content in self.metadata if content not in known]
        for place, content in texts:
            self.grep.search(f"{place}, decoded", spelled := decoded(content))
            if signature_of(spelled) and not metadata.holds_a_preview(place):
                encoding = "Base64" if spelled == from_base64(content) else "encoded text"
                self.leads.append(identified("file", f"{place}, as {encoding}", spelled))

    def _signs_in(self, picture: Picture, is_first: bool) -> Signs:
        if self.format == "jpeg":
            return signs_in_coefficients(self._jpeg, self.grep) if self._jpeg else Signs()
        if picture.metadata.native.get("webp", {}).get("lossy"):
            return Signs(not_judged=["low bits: lossy compression does not keep them"])
        return signs_in_samples(picture, self.format, self.data if is_first else b"", self.grep)

    def _read_jpeg(self) -> Jpeg | None:
        try:
            with blaming("coefficients"):
                return Jpeg(self.data)
        except InputError as error:
            self.not_judged.append(str(error))
            return None


def _inflated(leads: list[Lead]) -> Iterator[Lead]:
    """An archive is left packed, but no common program opens a bare zlib stream."""
    room = LARGEST_FINDING
    for lead in leads:
        if room > 0 and lead.is_suspicious and starts_with(ZLIB, bytes(lead.content[:2])):
            end, content = inflate(bytes(lead.content), 0, room)
            room -= len(content)
            if end and content:
                kind: Kind = "message" if is_text(content) else "file"
                yield identified(kind, f"{lead.place}, inflated", content)
