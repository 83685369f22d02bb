"""Find the pages of an original that a leak shows, and gather the evidence on each."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from bopkit._runtime.threads import spans, thread_count, thread_map
from bopkit.io.marking.layers import Original, Reading
from bopkit.stego.tracing import alignment
from bopkit.stego.tracing.alignment import FEATURE_PIXELS, Aligned, Features, Grey, Matches
from bopkit.stego.tracing.glyphs import Labels
from bopkit.stego.tracing.significance import Evidence, Trial

# Besides the page that matches best, a leak may show its neighbour, or a form that is much like it.
_MOST_PAGES, _RIVAL_SHARE = 3, 0.4
_SHORTLIST, _GLANCE_PIXELS = 4, 0.3e6  # a long document's pages are first ranked at this size
_CLOSE_PIXELS = 6e6


class Measurement(NamedTuple):
    """Of one layer."""

    readings: list[Reading]
    values: np.ndarray
    """The evidence of each label."""
    labels: Labels
    """On the aligned pixels."""


class Sighting(NamedTuple):
    """A page of the original, as one image of the leak shows it."""

    page: int
    aligned: Aligned
    measurements: list[Measurement]

    def evidence(self) -> Iterator[tuple[str, Evidence]]:
        for readings, values, _ in self.measurements:
            for way, layer, carriers in readings:
                yield way, Evidence(layer, carriers, values)


class Hypothesis(NamedTuple):
    """That these pages, marked in this way, are from one copy."""

    sightings: list[Sighting]
    way: str
    trial: Trial


class _View(NamedTuple):
    """An image of the leak."""

    grey: Grey
    features: Features


class _Candidate(NamedTuple):
    page: int
    preview_shape: tuple[int, ...]
    matches: Matches


def find_pages(original: Original, count: int, leaks: list[Grey]) -> list[list[Sighting]]:
    """For each image of the leak, what it shows of the `count` pages, the likeliest first."""
    views, pages = thread_map(_view, leaks), list(range(count))
    likeliest = pages
    if count > _SHORTLIST:
        ranked = _candidates(original, pages, views, _GLANCE_PIXELS)
        likeliest = sorted({each.page for listed in ranked for each in listed[:_SHORTLIST]})
    if any(found := _sight(original, likeliest, views)):
        return found

    # It may be mirrored, in a viewer's dark mode, or a small part of a large screenshot.
    changed = [each for leak in leaks for each in (leak[:, ::-1].copy(), 255 - leak)]
    large = [leak for leak in leaks if leak.size > FEATURE_PIXELS]
    others = thread_map(_view, changed) + thread_map(partial(_view, pixels=_CLOSE_PIXELS), large)
    return _sight(original, pages, others if likeliest == pages else views + others)


def hypotheses(found: list[list[Sighting]]) -> list[Hypothesis]:
    """Each page by itself, and the likeliest of all images together."""
    groups = [[sighting] for sightings in found for sighting in sightings]
    if len(likeliest := [sightings[0] for sightings in found if sightings]) > 1:
        groups.append(likeliest)
    listed = []
    for group in groups:
        ways: dict[str, list[Evidence]] = {}
        for way, evidence in (each for sighting in group for each in sighting.evidence()):
            ways.setdefault(way, []).append(evidence)
        listed += [Hypothesis(group, way, Trial(evidence)) for way, evidence in ways.items()]
    return listed


def _view(leak: Grey, pixels: float = FEATURE_PIXELS) -> _View:
    return _View(leak, alignment.find_features(leak, pixels))


def _sight(original: Original, pages: list[int], views: list[_View]) -> list[list[Sighting]]:
    found = []
    ranked = _candidates(original, pages, views, FEATURE_PIXELS)
    for view, candidates in zip(views, ranked, strict=True):
        enough = _RIVAL_SHARE * len(candidates[0].matches.in_leak) if candidates else 0
        chosen = [each for each in candidates[:_MOST_PAGES] if len(each.matches.in_leak) >= enough]
        found.append(list(filter(None, (_measure(original, view.grey, each) for each in chosen))))
    return found


def _candidates(
    original: Original, pages: list[int], views: list[_View], pixels: float
) -> list[list[_Candidate]]:
    """For each view, the pages that match it, the best first."""

    def matched(preview: Grey) -> list[Matches | None]:
        features = alignment.find_features(preview, pixels)
        return [alignment.match(features, view.features) for view in views]

    candidates: list[list[_Candidate]] = [[] for _ in views]
    for some in spans(len(pages), 2 * thread_count()):  # a file is read by one thread alone
        previews = [original.preview(page, FEATURE_PIXELS) for page in pages[some]]
        results = zip(pages[some], previews, thread_map(matched, previews), strict=True)
        for page, preview, matches in results:
            for listed, each in zip(candidates, matches, strict=True):
                if each:
                    listed.append(_Candidate(page, preview.shape, each))
    return [sorted(listed, key=lambda each: -len(each.matches.in_leak)) for listed in candidates]


def _measure(original: Original, leak: Grey, candidate: _Candidate) -> Sighting | None:
    drawing, layers = original.drawn(candidate.page)
    matches = candidate.matches.rescaled(candidate.preview_shape, drawing.shape)
    aligned = alignment.align(drawing, leak, matches)
    if not aligned.is_alike:
        return None
    measurements = [Measurement(layer.readings, *layer.measured(aligned)) for layer in layers]
    return Sighting(candidate.page, aligned, measurements)
