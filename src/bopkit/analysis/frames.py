"""Test the low bits of one frame: those of its samples, or of a JPEG's coefficients."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from bopkit.analysis.findings import LARGEST_FINDING, Lead
from bopkit.analysis.grep import Grep
from bopkit.analysis.low_bits import programs, search
from bopkit.analysis.low_bits.coefficients import Route
from bopkit.analysis.low_bits.layouts import (
    LETTERS,
    PALETTE,
    STORED_BYTES,
    Layout,
    Raster,
    rasters_of,
)
from bopkit.analysis.statistics import detectors
from bopkit.analysis.statistics.jsteg import detect_jsteg
from bopkit.analysis.statistics.pictures import planes_like_pictures
from bopkit.analysis.statistics.regions import Region, overwritten_region
from bopkit.analysis.structure import bmp, png
from bopkit.codecs.jpeg.image import Jpeg
from bopkit.io import formats
from bopkit.io.picture import Picture
from bopkit.stego.covers.samples import distinct_channels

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
_OTHER_RASTERS = {"png": png.other_rasters, "bmp": bmp.other_rasters}


@dataclass
class Signs:
    """What the tests of one frame gave. The estimates are those of `Analysis`."""

    leads: list[Lead] = field(default_factory=list)
    not_judged: list[str] = field(default_factory=list)
    chi_square: float | None = None
    sample_pairs: float | None = None
    weighted_stego: float | None = None
    jsteg: float | None = None


def signs_in_samples(picture: Picture, format: str, file: bytes, grep: Grep) -> Signs:
    """`file` is empty for a later frame, as what it stores is searched with the first."""
    stored = _OTHER_RASTERS[format](file) if file and format in _OTHER_RASTERS else []
    if picture.palette is not None and format != "png":
        stored.append(Raster(picture.palette[None, :, :3], "rgb", PALETTE))
    is_bilevel = picture.exact_page() is not None and picture.palette is None
    is_bottom_up = format == "bmp" and bmp.is_bottom_up(file)
    rasters = [] if is_bilevel else rasters_of(picture, is_bottom_up=is_bottom_up)
    views = rasters + [each for each in stored if not each.is_palette]
    # Views of the pixels give the same data twice, but a palette has its own.
    in_pixels = [search.search_samples(each, grep) for each in views]
    in_palettes = [search.search_samples(each, grep) for each in stored if each.is_palette]
    leads = _best_of(in_pixels) + _best_of(in_palettes)
    if is_bilevel:
        return Signs(leads, ["low bits: a bi-level image cannot be judged"])

    named = list(_of_known_programs(format, file, rasters[-1], views))
    leads = named + [lead for lead in leads if not _is_covered(lead, named)]
    if picture.palette is not None:
        return Signs(leads, ["overwriting: a palette or bi-level image cannot be judged"])

    distinct = _without_repeats(rasters[0])
    drawn = list(_pictures(distinct))
    height, width = picture.pixels.shape[:2]
    if height * width * len(rasters[0].colours) < _FEWEST_SAMPLES or min(height, width) < 3:
        return Signs(leads + drawn, ["overwriting: the image is too small to judge"])

    explained = "".join(layout.channels for view in in_pixels for _, layout in view)
    signs = _overwriting(distinct, rasters[0].letters if named or drawn else explained)
    signs.leads = leads + signs.leads + drawn
    return signs


def signs_in_coefficients(jpeg: Jpeg, grep: Grep) -> Signs:
    components = jpeg.components
    found = search.search_coefficients(components, grep)
    share, blocks, on_magnitudes = detect_jsteg(components)
    signs = Signs(list(programs.in_coefficients(jpeg)) or found, jsteg=share)
    if share is None:
        signs.not_judged.append("coefficients: too few are in use to judge")
    if signs.leads or not blocks:
        return signs
    total = components[0].size // 64
    place = "the coefficients" + (f" of the first {blocks} blocks" if blocks < total else "")
    route = Route(True, False, len(components) > 1, on_magnitudes)
    size = min(blocks * _MOST_BYTES_IN_A_BLOCK * len(components), LARGEST_FINDING)
    content = search.read_coefficients(components, route, 0, False, size)
    description = "low bits overwritten as JSteg does"
    signs.leads.append(Lead("overwritten", place, description, content, exact=False))
    return signs


def _of_known_programs(
    format: str, file: bytes, colours: Raster, views: list[Raster]
) -> Iterator[Lead]:
    if format == "bmp":
        yield from programs.in_a_bmp(file)
    if colours.samples.dtype != np.uint8:
        return
    if format == "png":
        yield from programs.in_the_last_row(views[0].samples[-1].tobytes())
    if colours.letters.startswith("rgb"):
        yield from programs.in_pixels(colours.samples)
    if stored := [each for each in views if each.name == STORED_BYTES]:
        yield from programs.wbstego(stored[0], Layout("l"))
    elif views[0].letters[0] in "ril":
        yield from programs.wbstego(views[0], Layout(views[0].colours[::-1], order="xY"))


def _overwriting(raster: Raster, explained: str) -> Signs:
    """`explained` names the channels in which another finding accounts for it."""
    colours = len(raster.colours)
    sums = detectors.line_sums(raster.samples)
    total = sums.rows[:, :colours].sum(axis=(0, 1))
    signs = Signs(
        chi_square=detectors.chi_square(raster.samples[..., :colours]),
        sample_pairs=detectors.sample_pairs(total),
        weighted_stego=detectors.weighted_stego(total),
    )
    if region := overwritten_region(sums, colours):
        channels = "".join(raster.letters[channel] for channel in region.channels)
        if not _as_colours(channels) & _as_colours(explained):
            signs.leads.append(_overwritten(raster, region))
    elif detectors.is_too_noisy(total):
        signs.not_judged.append("overwriting: the image is too noisy to judge")
    return signs


def _best_of(views: list[list[tuple[Lead, Layout]]]) -> list[Lead]:
    return search.best_reading([[lead for lead, _ in view] for view in views])


def _is_covered(lead: Lead, named: list[Lead]) -> bool:
    """It is a known program's own data, as the search of all layouts reads that."""
    content = bytes(lead.content)
    if content.startswith(b"OPENSTEGO") and any("OpenStego" in each.description for each in named):
        return True
    return any(each.content and bytes(each.content) in content for each in named)


def _pictures(raster: Raster) -> Iterator[Lead]:
    if raster.samples.dtype != np.uint8:
        return
    for channel, letter in enumerate(raster.letters):
        samples = raster.samples[..., channel]
        for plane in planes_like_pictures(samples):
            levels = 2 << plane
            file = formats.encode(Picture(samples % levels * np.uint8(255 // (levels - 1))), "png")
            bits = f"bits {plane} to 0" if plane else "bit 0"
            place = f"{bits} of {_NAMES[letter]}"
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
