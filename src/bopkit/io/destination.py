"""Where a page is going, and what it becomes on the way. `bopkit.io.routing` decides."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from bopkit._runtime.atomic import StrPath
from bopkit._runtime.remarks import Remark
from bopkit.io import formats
from bopkit.io.affine import Affine
from bopkit.io.coding import DEFAULT_CODING, Coding
from bopkit.io.picture import Picture
from bopkit.scan.ocr.words import Word

_SQUARE_ENOUGH = 0.02  # pixels whose sides differ by less than this look square


class Origin(NamedTuple):
    """What a result was made from."""

    stored: Picture
    """As it was read, which may not be upright."""
    movement: Affine | None
    """From the pixels of that picture, once it is upright, to the result's.

    None after a warp that no matrix describes. Such a result is `reframed`, and not `anchored`.
    """
    words: tuple[Word, ...] = ()
    """What OCR read, in the result's pixels."""
    resized: bool = False
    """The page's size on paper is now the result's pixels over its resolution."""
    reframed: bool = False
    """The result was cut out of the scan, as a sheet or half a spread is, and is the whole page."""


@dataclass(frozen=True)
class Destination:
    """A new file, or a new page of one. It can be pickled, and so sent to a cluster."""

    format: str
    remarks: tuple[Remark, ...] = ()
    """On how the page was read."""
    anchored: bool = False
    """Text or links lie on the page, so its ink may only move in a way that they can follow."""
    passes_through: bool = False
    """The page stays as it is in its original, so it need not even be read."""
    has_text: bool = False
    """The page has text of its own, visible or hidden, so OCR does not read it again."""
    coding: Coding = DEFAULT_CODING
    is_scan: bool = True
    """A typed page of a PDF is none. It is read only if the user has set something for it."""

    @property
    def holds_several(self) -> bool:
        """Whether the page may become several pages, or none."""
        return formats.FORMATS[self.format].multi_page

    @property
    def holds_layers(self) -> bool:
        """Whether the page has a size of its own, and may be made of several images."""
        return self.format == "pdf"

    @property
    def holds_tones(self) -> bool:
        return self.format != "pbm"

    @property
    def is_overlaid(self) -> bool:
        """Whether typing or annotations will show on top of the result."""
        return False

    def as_shown(self) -> "Destination":
        """For work that depends on which way up the page is: turning it, splitting it, or OCR.

        Otherwise pages that share an image are all read the same way up, to share the result.
        """
        return self

    def losses(self, picture: Picture) -> list[Remark]:
        """Remarks on what this format cannot keep."""
        traits, remarks = formats.FORMATS[self.format], []
        across, down = picture.metadata.dpi or (1, 1)
        if abs(across / down - 1) > _SQUARE_ENOUGH and not traits.keeps_resolution:
            size = f"{across:g} x {down:g} dpi"
            text = f"this format has no resolution, so {size} will look squeezed"
            remarks.append(Remark("resolution-lost", text))
        if picture.cmyk and not traits.keeps_cmyk:
            remarks.append(Remark("cmyk-converted", "CMYK became RGB; TIFF and PDF would keep it"))
        if picture.metadata.icc and not traits.keeps_profile and not _is_srgb(picture):
            text = "this format has no colour profile, so colours may shift; PNG keeps it"
            remarks.append(Remark("profile-lost", text))
        return remarks

    def encode(self, picture: Picture, origin: Origin, *, shares_file: bool) -> bytes | None:
        """What `assemble` needs to write an upright picture, or None to leave the original."""
        if shares_file and self.format == "tiff":  # joining would break EXIF's offsets
            picture = replace(picture, metadata=replace(picture.metadata, exif=None))
        return formats.encode(picture, self.format, lossy=True)  # a plan has refused or allowed it


def _is_srgb(picture: Picture) -> bool:
    from bopkit.io.profiles import is_srgb

    return is_srgb(picture.metadata.icc)


@dataclass(frozen=True, eq=False)
class Original:
    """An input that the output is an edited copy of. It equals only itself."""

    file: StrPath | bytes
    name: str


class Part(NamedTuple):
    """What one page of an input adds to an output."""

    encoded: list[bytes]
    original: Original | None
    index_in_source: int
    name: str
    left_out: bool = False
    """The page is blank or dropped, and goes from its original too."""
