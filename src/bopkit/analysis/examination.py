"""Run on one image file every test that applies to it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from bopkit.analysis.content.signatures import from_base64, identified, signature_of
from bopkit.analysis.findings import LARGEST_FINDING, Lead
from bopkit.analysis.low_bits import search as low_bits
from bopkit.analysis.low_bits.coefficients import Route
from bopkit.analysis.low_bits.layouts import Layout, Raster
from bopkit.analysis.statistics import detectors
from bopkit.analysis.statistics.jsteg import detect_jsteg
from bopkit.analysis.statistics.regions import Region, overwritten_region
from bopkit.analysis.structure import bmp, exif, gif, jpeg, png
from bopkit.analysis.structure.surroundings import after_the_end
from bopkit.codecs.jpeg.image import Jpeg
from bopkit.errors import InputError
from bopkit.io.picture import Picture
from bopkit.io.streams import blaming
from bopkit.stego.covers.samples import distinct_channels

_MOST_LEADS = 1000  # from a file's structure; it bounds the work on a hostile one
_FEWEST_SAMPLES = 4096
_LETTERS = {1: "l", 2: "la", 3: "rgb", 4: "rgba"}
_NAMES = {name[0]: name for name in ("red", "green", "blue", "alpha", "cyan", "magenta", "yellow")}
_NAMES |= {"l": "grey", "k": "black"}
_BANDS = {
    "top": ("first", "rows", "xy"),
    "bottom": ("last", "rows", "xY"),
    "left": ("first", "columns", "yx"),
}
_MOST_BYTES_IN_A_BLOCK = 8
_BAND_MARGIN = 1.25  # its end is an estimate, so a little more is saved


def _search_webp(data: bytes) -> Iterator[Lead]:
    return after_the_end(data, 8 + int.from_bytes(data[4:8], "little"), [])


_STRUCTURES: dict[str, Callable[[bytes], Iterator[Lead]]] = {
    "png": png.search,
    "jpeg": jpeg.search,
    "gif": gif.search,
    "bmp": bmp.search,
    "webp": _search_webp,
}


@dataclass
class Examination:
    data: bytes
    format: str
    leads: list[Lead] = field(default_factory=list)
    not_judged: list[str] = field(default_factory=list)
    chi_square: float | None = None
    sample_pairs: float | None = None
    weighted_stego: float | None = None
    jsteg: float | None = None

    def examine_structure(self) -> None:
        if search := _STRUCTURES.get(self.format):
            self.leads += islice(search(self.data), _MOST_LEADS)
        else:
            self.not_judged.append(f"structure: that of {self.format.upper()} is not searched")

    def examine_picture(self, picture: Picture) -> None:
        self.leads += exif.search(picture.metadata.exif)
        is_lossy_webp = picture.metadata.native.get("webp", {}).get("lossy")
        if self.format == "jpeg":
            self._examine_coefficients()
        elif is_lossy_webp:
            self.not_judged.append("low bits: lossy compression does not keep them")
        elif picture.exact_page() is not None and picture.palette is None:
            self.not_judged.append("low bits: a bi-level image cannot be judged")
        else:
            self._examine_samples(picture)
        self.leads += list(_decoded_files(self.leads))

    def _examine_samples(self, picture: Picture) -> None:
        rasters = _rasters(picture) + (bmp.stored_bytes(self.data) if self.format == "bmp" else [])
        views = [low_bits.search_samples(raster) for raster in rasters]
        self.leads += low_bits.best_reading([[lead for lead, _ in view] for view in views])
        height, width = picture.pixels.shape[:2]
        if picture.palette is not None:
            self.not_judged.append("overwriting: a palette or bi-level image cannot be judged")
        elif height * width * picture.colour_channels < _FEWEST_SAMPLES or min(height, width) < 3:
            self.not_judged.append("overwriting: the image is too small to judge")
        else:
            read = {letter for view in views for _, layout in view for letter in layout.channels}
            self._estimate_overwriting(_without_repeats(rasters[0]), read)

    def _estimate_overwriting(self, raster: Raster, read: set[str]) -> None:
        """`read` names the channels in which a message or a file accounts for it."""
        colours = len(raster.colours)
        sums = detectors.line_sums(raster.samples)
        total = sums.rows[:, :colours].sum(axis=(0, 1))
        self.chi_square = detectors.chi_square(raster.samples[..., :colours])
        self.sample_pairs = detectors.sample_pairs(total)
        self.weighted_stego = detectors.weighted_stego(total)
        if region := overwritten_region(sums, colours):
            channels = "".join(raster.letters[channel] for channel in region.channels)
            if not _as_colours(channels) & _as_colours("".join(read)):
                self.leads.append(_overwritten(raster, region))
        elif detectors.is_too_noisy(total):
            self.not_judged.append("overwriting: the image is too noisy to judge")

    def _examine_coefficients(self) -> None:
        try:
            with blaming("coefficients"):
                components = Jpeg(self.data).components
        except InputError as error:
            self.not_judged.append(str(error))
            return
        found = low_bits.search_coefficients(components)
        self.leads += found
        self.jsteg, blocks, on_magnitudes = detect_jsteg(components)
        if self.jsteg is None:
            self.not_judged.append("coefficients: too few are in use to judge")
        if blocks and not found:
            total = components[0].size // 64
            place = "the coefficients" + (
                f" of the first {blocks} blocks" if blocks < total else ""
            )
            route = Route(True, False, len(components) > 1, on_magnitudes)
            size = min(blocks * _MOST_BYTES_IN_A_BLOCK * len(components), LARGEST_FINDING)
            content = low_bits.read_coefficients(components, route, 0, False, size)
            description = "low bits overwritten as JSteg does"
            self.leads.append(Lead("overwritten", place, description, content, exact=False))


def _rasters(picture: Picture) -> list[Raster]:
    samples = np.atleast_3d(picture.pixels)
    if picture.palette is None:
        return [Raster(samples, "cmyk" if picture.cmyk else _LETTERS[picture.channels])]
    colours = picture.expanded().pixels
    return [Raster(samples, "i"), Raster(colours, _LETTERS[colours.shape[2]])]


def _without_repeats(raster: Raster) -> Raster:
    """Grey that is stored as RGB would give the same evidence three times."""
    count = len(raster.colours)
    colours = distinct_channels(raster.samples[..., :count], None)
    if colours.shape[2] == count:
        return raster
    samples = np.dstack([colours, raster.samples[..., count:]])
    return Raster(samples, _LETTERS[samples.shape[2]])


def _as_colours(letters: str) -> set[str]:
    return set(letters.replace("l", "rgb"))


def _overwritten(raster: Raster, region: Region) -> Lead:
    """Its content is the lowest plane there, in the likeliest order."""
    letters = "".join(raster.letters[channel] for channel in region.channels)
    place = "bit 0 of " + ", ".join(_NAMES[letter] for letter in letters)
    height, width, _ = raster.samples.shape
    order, pixels = "xy", height * width
    if region.edge:
        end, lines, order = _BANDS[region.edge]
        place += f", in the {end} {region.lines} {lines if region.lines > 1 else lines[:-1]}"
        pixels = int(_BAND_MARGIN * region.lines + 1) * (width if lines == "rows" else height)
    size = min(pixels * len(letters) // 8, LARGEST_FINDING)
    content = Layout(letters, order=order).read(raster, size)
    description = f"low bits overwritten at about {region.rate:.2f} bit a sample"
    return Lead("overwritten", place, description, content, exact=False)


def _decoded_files(leads: list[Lead]) -> Iterator[Lead]:
    """Programs that hide only text take a file as Base64."""
    for lead in leads:
        if lead.suffix == "txt" and signature_of(decoded := from_base64(lead.content)):
            yield identified("file", f"{lead.place}, as Base64", decoded)
