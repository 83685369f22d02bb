"""Run on one image file every test that applies to it."""

from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from bopkit.analysis import metadata
from bopkit.analysis.content.signatures import decoded, from_base64, identified, signature_of
from bopkit.analysis.findings import LARGEST_FINDING, Lead
from bopkit.analysis.grep import Grep
from bopkit.analysis.low_bits import programs
from bopkit.analysis.low_bits import search as low_bits
from bopkit.analysis.low_bits.coefficients import Route
from bopkit.analysis.low_bits.layouts import LETTERS, STORED_BYTES, Layout, Raster, rasters_of
from bopkit.analysis.statistics import detectors
from bopkit.analysis.statistics.jsteg import detect_jsteg
from bopkit.analysis.statistics.pictures import planes_like_pictures
from bopkit.analysis.statistics.regions import Region, overwritten_region
from bopkit.analysis.structure import bmp, damage, exif, gif, jpeg, png
from bopkit.analysis.structure.surroundings import after_the_end
from bopkit.codecs.jpeg.image import Jpeg
from bopkit.errors import InputError
from bopkit.io import formats
from bopkit.io.formats import FORMATS
from bopkit.io.picture import Metadata, Picture
from bopkit.io.streams import blaming
from bopkit.stego.covers.samples import distinct_channels

_MOST_LEADS = 1000  # from a file's structure; it bounds the work on a hostile one
_FEWEST_SAMPLES = 4096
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


_MENDERS = {"png": damage.mended_png, "bmp": damage.mended_bmp}
_OTHER_RASTERS = {"png": png.other_rasters, "bmp": bmp.other_rasters}


class Examination:
    """`data` is the file with any damage mended. The estimates are those of its first frame."""

    def __init__(self, data: bytes, format: str, grep: Grep, faults: list[str]) -> None:
        """`faults` are those that were mended before its format could be told."""
        self.format, self.grep = format, grep
        self.leads: list[Lead] = []
        self.not_judged: list[str] = []
        self.chi_square: float | None = None
        self.sample_pairs: float | None = None
        self.weighted_stego: float | None = None
        self.jsteg: float | None = None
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
        self.grep.frame = frame = "" if number is None else f"frame {number}"
        leads = list(programs.robust_header(picture))
        if self.format == "jpeg":
            leads += self._in_coefficients(self._jpeg) if self._jpeg else []
        elif picture.metadata.native.get("webp", {}).get("lossy"):
            self._cannot_judge("low bits: lossy compression does not keep them")
        else:
            leads += self._in_samples(picture, is_first)
        # An animation's frames often share most of their pixels.
        known = {bytes(lead.content) for lead in self.leads if not is_first}
        self.leads += [lead.within(frame) for lead in leads if bytes(lead.content) not in known]
        self.grep.frame = ""

    def examine_what_was_found(self) -> None:
        """Programs that hide only text take a file as Base64."""
        texts = [(lead.place, lead.content) for lead in self.leads if lead.suffix == "txt"]
        known = {bytes(content) for _, content in texts}
        texts += [entry for entry in self.metadata if entry[1] not in known]
        for place, content in [
            *self.metadata,
            *((each.place, each.content) for each in self.leads),
        ]:
            self.grep.search(place, content)
        for place, content in texts:
            self.grep.search(f"{place}, decoded", spelled := decoded(content))
            if signature_of(spelled) and "Thumbnail" not in place and "XMP" not in place:
                encoding = "Base64" if spelled == from_base64(content) else "encoded text"
                self.leads.append(identified("file", f"{place}, as {encoding}", spelled))

    def _cannot_judge(self, reason: str) -> None:
        if reason not in self.not_judged:
            self.not_judged.append(reason)

    def _read_jpeg(self) -> Jpeg | None:
        try:
            with blaming("coefficients"):
                return Jpeg(self.data)
        except InputError as error:
            self._cannot_judge(str(error))
            return None

    def _in_samples(self, picture: Picture, is_first: bool) -> list[Lead]:
        is_bilevel = picture.exact_page() is not None and picture.palette is None
        rasters = [] if is_bilevel else rasters_of(picture)
        stored = (
            _OTHER_RASTERS[self.format](self.data)
            if is_first and self.format in _OTHER_RASTERS
            else []
        )
        if picture.palette is not None and self.format != "png":
            stored.append(Raster(picture.palette[None, :, :3], "rgb", "the palette"))
        # Views of the pixels give the same data twice, but a palette has its own.
        own = [each for each in stored if "palette" in each.name]
        pixels = rasters + [each for each in stored if "palette" not in each.name]
        views, tables = (
            [low_bits.search_samples(r, self.grep) for r in rs] for rs in (pixels, own)
        )
        leads = [each for found in (views, tables) for each in _best_of(found)]
        if is_bilevel:
            self._cannot_judge("low bits: a bi-level image cannot be judged")
            return leads
        named = list(self._of_known_programs(rasters[-1], pixels))
        leads = named + [lead for lead in leads if not _is_covered(lead, named)]
        drawn = list(_pictures(_without_repeats(rasters[0]))) if picture.palette is None else []

        height, width = picture.pixels.shape[:2]
        if picture.palette is not None:
            self._cannot_judge("overwriting: a palette or bi-level image cannot be judged")
        elif height * width * picture.colour_channels < _FEWEST_SAMPLES or min(height, width) < 3:
            self._cannot_judge("overwriting: the image is too small to judge")
        else:
            read = {letter for view in views for _, layout in view for letter in layout.channels}
            read |= set(rasters[0].letters if named or drawn else "")
            leads += self._estimate_overwriting(_without_repeats(rasters[0]), read, is_first)
        return leads + drawn

    def _of_known_programs(self, colours: Raster, views: list[Raster]) -> Iterator[Lead]:
        if self.format == "bmp":
            yield from programs.in_a_bmp(self.data)
        if colours.samples.dtype != np.uint8:
            return
        if self.format == "png":
            yield from programs.in_the_last_row(views[0].samples[-1].tobytes())
        if colours.letters.startswith("rgb"):
            yield from programs.in_pixels(colours.samples)
        if stored := [each for each in views if each.name == STORED_BYTES]:
            yield from programs.wbstego(stored[0], Layout("l"))
        elif views[0].letters[0] in "ril":
            yield from programs.wbstego(views[0], Layout(views[0].colours[::-1], order="xY"))

    def _estimate_overwriting(self, raster: Raster, read: set[str], is_first: bool) -> list[Lead]:
        """`read` names the channels in which a message or a file accounts for it."""
        colours = len(raster.colours)
        sums = detectors.line_sums(raster.samples)
        total = sums.rows[:, :colours].sum(axis=(0, 1))
        if is_first:
            self.chi_square = detectors.chi_square(raster.samples[..., :colours])
            self.sample_pairs = detectors.sample_pairs(total)
            self.weighted_stego = detectors.weighted_stego(total)
        if region := overwritten_region(sums, colours):
            channels = "".join(raster.letters[channel] for channel in region.channels)
            if not _as_colours(channels) & _as_colours("".join(read)):
                return [_overwritten(raster, region)]
        elif detectors.is_too_noisy(total):
            self._cannot_judge("overwriting: the image is too noisy to judge")
        return []

    def _in_coefficients(self, jpeg: Jpeg) -> list[Lead]:
        components = jpeg.components
        found = low_bits.search_coefficients(components, self.grep)
        found = list(programs.in_coefficients(jpeg)) or found
        self.jsteg, blocks, on_magnitudes = detect_jsteg(components)
        if self.jsteg is None:
            self._cannot_judge("coefficients: too few are in use to judge")
        if found or not blocks:
            return found
        total = components[0].size // 64
        place = "the coefficients" + (f" of the first {blocks} blocks" if blocks < total else "")
        route = Route(True, False, len(components) > 1, on_magnitudes)
        size = min(blocks * _MOST_BYTES_IN_A_BLOCK * len(components), LARGEST_FINDING)
        content = low_bits.read_coefficients(components, route, 0, False, size)
        description = "low bits overwritten as JSteg does"
        return [Lead("overwritten", place, description, content, exact=False)]


def _best_of(views: list[list[tuple[Lead, Layout]]]) -> list[Lead]:
    return low_bits.best_reading([[lead for lead, _ in view] for view in views])


def _is_covered(lead: Lead, named: list[Lead]) -> bool:
    """It is a known program's own data, as the search of all layouts reads that."""
    content = bytes(lead.content)
    is_openstegos = content.startswith(b"OPENSTEGO") and any(
        "OpenStego" in n.description for n in named
    )
    return is_openstegos or any(n.content and bytes(n.content) in content for n in named)


def _pictures(raster: Raster) -> Iterator[Lead]:
    if raster.samples.dtype != np.uint8:
        return
    for channel, letter in enumerate(raster.letters):
        samples = raster.samples[..., channel]
        for plane in planes_like_pictures(samples):
            levels = 2 << plane
            file = formats.encode(Picture(samples % levels * np.uint8(255 // (levels - 1))), "png")
            place = f"bit{f's {plane} to' * bool(plane)} 0 of {_NAMES[letter]}"
            yield Lead("picture", place, "a plane that looks like a picture", file, "png")


def _without_repeats(raster: Raster) -> Raster:
    """Grey that is stored as RGB would give the same evidence three times."""
    count = len(raster.colours)
    colours = distinct_channels(raster.samples[..., :count], None)
    if colours.shape[2] == count:
        return raster
    samples = np.dstack([colours, raster.samples[..., count:]])
    return Raster(samples, LETTERS[samples.shape[2]])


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
