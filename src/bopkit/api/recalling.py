"""Ask a glyph memory about files and folders, and write the patterns that it recalls."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bopkit._runtime.atomic import StrPath
from bopkit.api.glyph_files import read_mask, read_queries
from bopkit.api.images import write_page
from bopkit.batch.plan import Plan, make_plan, pages_of
from bopkit.errors import InputError, OutputError, UsageError
from bopkit.io.folders import images_in, is_folder, make_folder
from bopkit.io.matrices import MATRIX_FORMATS, encode_matrix
from bopkit.io.streams import check_destination, ends_in_slash, write_output
from bopkit.restore.glyphs import GlyphMemory, Match, fit_alike


class Answer(NamedTuple):
    name: str
    candidates: list[Match]

    @property
    def match(self) -> Match | None:
        return self.candidates[0] if len(self.candidates) == 1 else None

    @property
    def doubt(self) -> str:
        """Empty unless several labels fit."""
        return fit_alike(self.candidates) if len(self.candidates) > 1 else ""


def recall_files(
    file: str,
    inputs: Sequence[str],
    output: str | None,
    *,
    mask: str | None,
    format: str | None,
    force: bool,
) -> list[Answer]:
    """An answer for each glyph, in order. No pattern is written for one without a match."""
    memory = GlyphMemory.load(file)
    frame = memory.patterns.shape[1:]
    unknown = None if mask is None else read_mask(mask, frame)
    matrix = matrix_format(output, format) if output else None
    plan = make_plan(inputs, output, format) if output and not matrix else None
    answers: dict[Path, list[Answer]] = {}
    for source in _sources(inputs, plan, mask):
        answers[Path(source).absolute()] = [
            Answer(query.name, memory.candidates(query.ink, known=query.known))
            for query in read_queries(source, frame, unknown)
        ]
    guarded: list[StrPath] = [file, *answers, *filter(None, [mask])]
    in_order = [answer for group in answers.values() for answer in group]
    if plan:
        _write_images(answers, plan, format, guarded, force)
    elif output and matrix:
        _write_matrix(in_order, output, matrix, guarded, force)
    return in_order


def matrix_format(output: str, chosen: str | None) -> str | None:
    """None if the patterns are to be written as images."""
    if ends_in_slash(output) or is_folder(output):
        return None
    own = Path(output).suffix.lower().lstrip(".")
    name = chosen.lower().lstrip(".") if chosen else own
    if own not in ("", name) and (own in MATRIX_FORMATS or name in MATRIX_FORMATS):
        raise OutputError(f"{output}: the extension disagrees with the format {chosen}")
    return name if name in MATRIX_FORMATS else None


def _sources(inputs: Sequence[str], plan: Plan | None, mask: str | None) -> list[StrPath]:
    """The mask may lie in a folder among the glyphs, and is not one of them."""
    if not any(map(is_folder, inputs)):
        return list(inputs)
    found: list[StrPath] = plan.sources if plan else []
    for path in [] if plan else inputs:
        found += images_in(Path(path)) if is_folder(path) else [path]
    glyphs = [path for path in found if not mask or Path(path).resolve() != Path(mask).resolve()]
    if not glyphs:
        raise InputError(f"{inputs[0]}: there are no images in this folder but the mask")
    return glyphs


def _write_images(
    answers: dict[Path, list[Answer]],
    plan: Plan,
    format: str | None,
    guarded: list[StrPath],
    force: bool,
) -> None:
    if sum(map(len, answers.values())) > 1 and not plan.into_folder:
        raise UsageError("several patterns need a folder to go in, or a txt, csv or npy")
    matches: dict[StrPath, Match | None] = {}
    for output in plan.outputs:
        group = answers.get(Path(output.sources[0]).absolute(), [])
        targets = [output] if len(group) == 1 else pages_of(output, len(group))
        matches |= {each.path: answer.match for each, answer in zip(targets, group, strict=True)}
    for path in matches:
        if plan.into_folder:
            make_folder(Path(path).parent)
        check_destination(path, force=force, inputs=guarded)
    for path, match in matches.items():
        if match:
            write_page(match.pattern, path, format=format, force=force)


def _write_matrix(
    answers: list[Answer], output: str, format: str, guarded: list[StrPath], force: bool
) -> None:
    check_destination(output, force=force, inputs=guarded)
    rows = [answer.match.pattern.ravel() for answer in answers if answer.match]
    if len(rows) == len(answers):
        write_output(output, encode_matrix(np.array(rows), format), force=force)
    else:
        logging.getLogger("bopkit").info("%s: not written, as it would lack rows", output)
