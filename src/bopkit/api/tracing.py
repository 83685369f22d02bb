"""Tell whose copy a leak was made from."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from bopkit._runtime.file_objects import File
from bopkit.api.arguments import Source, as_document, output_format
from bopkit.api.originals import as_names, opened_original
from bopkit.io import formats
from bopkit.io.document import Document
from bopkit.io.marking.layers import with_square_pixels
from bopkit.io.marking.leaks import Hypothesis, Sighting, find_pages, hypotheses
from bopkit.io.picture import Picture
from bopkit.io.streams import check_destination, write_output
from bopkit.stego.tracing.alignment import Grey
from bopkit.stego.tracing.patterns import Patterns, canonical
from bopkit.stego.tracing.significance import PROOF
from bopkit.views.evidence import draw_evidence, draw_unmatched

_MOST_LEAK_PAGES = 4  # each is proof by itself, unless it is nearly blank
_SCORE_WORTH_A_CHANCE = 4  # no lower one is proof, even for one name
_log = logging.getLogger("bopkit")


@dataclass(frozen=True)
class Attribution:
    """The proof for one name.

    Attributes
    ----------
    name : str
        As it was given.
    chance : float
        At most this is the chance that any innocent name on the list would match as well.
    score : float
        The match, in standard deviations of an innocent name's.
    pages : tuple of int
        The pages of the original on which it was found, from 1.

    Examples
    --------
    >>> import bopkit
    >>> _ = bopkit.mark("images/cat.png", "alice", "alice.png", password="a long one")
    >>> found = bopkit.trace("alice.png", "images/cat.png", ["alice"], password="a long one")
    >>> found.matches[0].chance < 1e-6
    True
    """

    name: str
    chance: float
    score: float
    pages: tuple[int, ...]


@dataclass(frozen=True)
class Tracing:
    """What `trace` found.

    Attributes
    ----------
    names : tuple of str
        Those that are proved, the surest first. It is empty if none is.
    matches : tuple of Attribution
        The proof for each.
    pages : tuple of int
        The pages of the original that the leak shows, from 1. It is empty if it shows none.

    Examples
    --------
    >>> import bopkit
    >>> bopkit.trace("images/cat.png", "images/cat.png", ["alice"], password="a long one")
    Tracing(names=(), matches=(), pages=(1,))
    """

    names: tuple[str, ...]
    matches: tuple[Attribution, ...]
    pages: tuple[int, ...]


def trace(
    leak: Source,
    original: File,
    names: str | Iterable[str],
    *,
    password: str,
    diff: File | None = None,
    force: bool = False,
) -> Tracing:
    """Name the readers whose copies a leak was made from.

    A name is given only if the chance of a false match, for the whole list, is under one in a
    million. It shows whose copy it was, and not who leaked it.

    Parameters
    ----------
    leak : str, path, binary file or Pillow image
        A copy, or a screenshot, cutting, photocopy or photograph of a page of one.
    original : str, path or binary file
        The very file that `mark` was given.
    names : str or iterable of str
        Everyone who may have had a copy.
    password : str
        The one that `mark` was given.
    diff : str, path or binary file, optional
        A picture to write, which shows the alignment and the evidence.
    force : bool
        Replace that picture if it exists.

    Returns
    -------
    Tracing
        The names, the proof for each, and the pages. To find nobody is no error.

    Raises
    ------
    InputError
        If the leak or the original cannot be read.
    OutputError
        If `diff` exists and `force` is off, or cannot be written.

    See Also
    --------
    mark : Make the copies.

    Examples
    --------
    >>> import bopkit
    >>> from PIL import Image
    >>> page, readers = "images/clean-page.png", ["alice", "bob"]
    >>> _ = bopkit.mark(page, "bob", "his.png", password="a long one")
    >>> leak = Image.open("his.png").convert("L").rotate(3, fillcolor=255).reduce(2)
    >>> bopkit.trace(leak, page, readers, password="a long one").names
    ('bob',)
    """
    readers = list({canonical(name): name for name in reversed(as_names(names))}.values())[::-1]
    file = as_document(leak)
    if diff:
        check_destination(diff, force=force, inputs=[file, original])
    diff_format = output_format(diff, lossy=True) if diff else ""
    leaks = list(_read_leak(file))
    with opened_original(original, password) as (document, source):
        found = find_pages(source, len(document), leaks)
    tried = hypotheses(found)
    proofs = _proofs(tried, source.patterns, readers)
    if diff:
        picture = _drawn(found, proofs, source.patterns) if any(found) else draw_unmatched(leaks[0])
        write_output(diff, formats.encode(picture, diff_format, lossy=True), force=force)
    matches = tuple(match for match, _ in proofs)
    pages = {page for match in matches for page in match.pages}
    pages = pages or {sightings[0].page + 1 for sightings in found if sightings}
    return Tracing(tuple(match.name for match in matches), matches, tuple(sorted(pages)))


def _read_leak(file: File) -> Iterator[Grey]:
    with Document(file) as document:
        spread = np.linspace(0, len(document) - 1, _MOST_LEAK_PAGES)
        chosen = sorted(set(np.rint(spread).astype(int).tolist()))
        if len(chosen) < len(document):
            listed = ", ".join(str(index + 1) for index in chosen)
            _log.info("%s: of its %d pages, %s are examined", document.name, len(document), listed)
        for index in chosen:
            picture = document.read(index).upright()
            yield with_square_pixels(picture.grey(), picture.metadata.dpi)[0]


def _proofs(
    tried: list[Hypothesis], patterns: Patterns, names: list[str]
) -> list[tuple[Attribution, Hypothesis]]:
    """Those who are proved, and then those of an average whom their patterns had hidden.

    Every name under every hypothesis is one more chance to be wrong, and all are counted. Each
    round takes half of the risk that is left.
    """
    tests = len(names) * len(tried)
    proofs: list[tuple[Attribution, Hypothesis]] = []
    while True:
        tests *= 2
        found = list(filter(None, (_proof(tried, patterns, name, tests) for name in names)))
        if not found:
            return proofs
        proofs += sorted(found, key=lambda proof: -proof[0].score)
        for match, _ in found:
            names = [name for name in names if name != match.name]
            tried = [h._replace(trial=h.trial.without(patterns, match.name)) for h in tried]


def _proof(
    tried: list[Hypothesis], patterns: Patterns, name: str, tests: int
) -> tuple[Attribution, Hypothesis] | None:
    proved = []
    for each in tried:
        score = each.trial.score(patterns, name)
        if score > _SCORE_WORTH_A_CHANCE and (chance := tests * each.trial.chance(score)) < PROOF:
            proved.append((chance, score, each))
    if not proved:
        return None
    chance, score, best = min(proved, key=lambda each: (each[0], -each[1]))
    alone = [each for *_, each in proved if len(each.sightings) == 1] or [best]
    pages = {sighting.page + 1 for each in alone for sighting in each.sightings}
    return Attribution(name, chance, score, tuple(sorted(pages))), best


def _drawn(
    found: list[list[Sighting]], proofs: list[tuple[Attribution, Hypothesis]], patterns: Patterns
) -> Picture:
    """With the first name's pattern, or with none the bare measurements."""
    match, best = proofs[0] if proofs else (None, None)
    sighting = best.sightings[0] if best else next(each[0] for each in found if each)
    shown = np.zeros(sighting.aligned.original.shape, np.float32)
    for readings, values, labels in sighting.measurements:
        if match and best:
            own = [each for each in readings if each.way == best.way]
            values = values * (patterns.signs(match.name, *own[0][1:]) if own else 0)
        shown += (values / (abs(values).max() or 1)).astype(np.float32)[labels]
    return draw_evidence(sighting.aligned, shown, is_agreement=bool(proofs))
