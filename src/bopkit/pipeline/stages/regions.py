"""The polygons that a user marks on a page: to erase, to keep in tone, or to make ink."""

from dataclasses import replace
from typing import Literal

import numpy as np

from bopkit.core.bits import Bits
from bopkit.io.picture import Metadata, Picture
from bopkit.io.polygons import polygon_mask
from bopkit.pipeline.page import Page
from bopkit.scan.geometry.resampling import with_paper
from bopkit.scan.geometry.warp import Warp


def region(page: Page, key: Literal["erase", "tones", "ink", "content"]) -> Bits | None:
    """Its pixels on a page that has been through its map, and is not yet level."""
    if not (polygons := page.settings.get(key)):
        return None
    return Warp(page.layout.steps).ink(polygon_mask(polygons, page.layout.size[::-1]))


def erase(page: Page) -> list[Page]:
    """It runs first, so no later stage can see what was there."""
    if not (polygons := page.settings.get("erase")):
        return [page]
    mask, old = polygon_mask(polygons, page.source.pixels.shape), page.source.metadata
    # Descriptions go too, as they may hold a thumbnail or the page's text.
    metadata = Metadata(old.dpi, icc=old.icc, lossy_size=old.lossy_size)
    source = replace(page.source, metadata=metadata)
    if page.ink is not None:
        ink = page.ink & ~mask
        return [replace(page, source=source.with_page(ink)).with_ink(ink)]
    plain: Picture = source.expanded()
    samples = plain.pixels.copy()
    samples[mask] = plain.maximum
    return [replace(page, source=plain.with_tones(with_paper(samples, mask)))]


def keep_as_marked(page: Page) -> list[Page]:
    """No ink arises in a place that was emptied, and a bi-level scan's tones stay as they were."""
    if page.ink is None or page.retouching is None:
        return [page]
    ink = page.ink
    if page.survey is None and (tones := region(page, "tones")) is not None:
        ink = np.where(tones, page.retouching.before, ink)
    if page.emptied is not None:
        ink, page = ink & ~page.emptied, page.with_cleared(ink & page.emptied)
    return [page.retouched(ink)]


def as_marked(page: Page, in_tone: Bits | None) -> Bits | None:
    """A choice of pixels to show in tone, as the user's `tones` and `ink` amend it."""
    tones, ink = region(page, "tones"), region(page, "ink")
    if tones is not None:
        in_tone = tones if in_tone is None else in_tone | tones
    if ink is not None and in_tone is not None:
        in_tone = in_tone & ~ink
    return in_tone if in_tone is not None and in_tone.any() else None
