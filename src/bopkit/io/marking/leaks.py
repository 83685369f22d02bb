"""Find the pages of an original that a leak shows, and gather the evidence on each."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bopkit._runtime.threads import spans, thread_count, thread_map
from bopkit.io.marking.layers import Original, Reading
from bopkit.stego.tracing import alignment
from bopkit.stego.tracing.alignment import Aligned, Grey, Matches
from bopkit.stego.tracing.glyphs import Labels
from bopkit.stego.tracing.significance import Evidence, Trial

# Besides the page that matches best, a leak may show its neighbour, or a form that is much like it.
_MOST_PAGES, _RIVAL_SHARE = 3, 0.4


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


class _Candidate(NamedTuple):
    page: int
    preview_shape: tuple[int, ...]
    matches: Matches


def find_pages(original: Original, count: int, leaks: list[Grey]) -> list[list[Sighting]]:
    """For each image of the leak, what it shows of the `count` pages, the likeliest first."""
    found = _sight(original, count, leaks)
    if any(found):
        return found
    return _sight(original, count, [np.ascontiguousarray(leak[:, ::-1]) for leak in leaks])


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


def _sight(original: Original, count: int, leaks: list[Grey]) -> list[list[Sighting]]:
    found = []
    for leak, candidates in zip(leaks, _candidates(original, count, leaks), strict=True):
        candidates.sort(key=lambda each: -len(each.matches.in_leak))
        enough = _RIVAL_SHARE * len(candidates[0].matches.in_leak) if candidates else 0
        chosen = [each for each in candidates[:_MOST_PAGES] if len(each.matches.in_leak) >= enough]
        found.append(list(filter(None, (_measure(original, leak, each) for each in chosen))))
    return found


def _candidates(original: Original, count: int, leaks: list[Grey]) -> list[list[_Candidate]]:
    in_leaks = thread_map(alignment.find_features, leaks)

    def matched(preview: Grey) -> list[Matches | None]:
        features = alignment.find_features(preview)
        return [alignment.match(features, each) for each in in_leaks]

    candidates: list[list[_Candidate]] = [[] for _ in leaks]
    for some in spans(count, 2 * thread_count()):  # a file is read by one thread alone
        pages = range(count)[some]
        previews = [original.preview(page, alignment.FEATURE_SIDE) for page in pages]
        for page, preview, matches in zip(
            pages, previews, thread_map(matched, previews), strict=True
        ):
            for listed, each in zip(candidates, matches, strict=True):
                if each:
                    listed.append(_Candidate(page, preview.shape, each))
    return candidates


def _measure(original: Original, leak: Grey, candidate: _Candidate) -> Sighting | None:
    drawing, layers = original.drawn(candidate.page)
    matches = candidate.matches.rescaled(candidate.preview_shape, drawing.shape)
    aligned = alignment.align(drawing, leak, matches)
    if not aligned.is_alike:
        return None
    measurements = [Measurement(layer.readings, *layer.measured(aligned)) for layer in layers]
    return Sighting(candidate.page, aligned, measurements)
