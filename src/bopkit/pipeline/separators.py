"""Tell the sheets that part the documents of a stack. In doubt a sheet is kept."""

import logging
import re
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from bopkit._runtime.failures import as_a_bug, is_out_of_memory
from bopkit.errors import BopkitError, UsageError
from bopkit.io.affine import Box
from bopkit.io.padding import usual_colour
from bopkit.io.picture import Picture
from bopkit.pipeline.analyse import Analyse
from bopkit.pipeline.options import Cleaning
from bopkit.pipeline.page import Page
from bopkit.pipeline.render import Render
from bopkit.pipeline.stage import run_stages
from bopkit.scan.components import Components
from bopkit.scan.enlarging import x_height
from bopkit.scan.rasters import Samples

Separator: TypeAlias = Literal["blank", "barcode"]

_CAPTION = 0.04  # of a page's length, which is 12 mm on A4: how far a code's caption reaches

_log = logging.getLogger("bopkit")


class Side(NamedTuple):
    """One side of a sheet."""

    is_bare: bool = False
    """It shows nothing, or only a separator's code with its caption."""
    code: str | None = None
    """That of a separator."""
    cuts_if_bare: bool = False
    """It is a separator without any code, if the whole sheet is bare."""


@dataclass(frozen=True)
class Separators:
    kind: Separator
    code: str | None = None
    """With `*` for any text and `?` for any character. None is any code on a sparse sheet."""

    def __post_init__(self) -> None:
        if self.kind not in get_args(Separator):
            raise UsageError(f"a stack is separated at blank or at barcode, not {self.kind!r}")
        if self.code is not None and not (isinstance(self.code, str) and self.code):
            raise UsageError("--code takes the text of a barcode, such as PATCHT or ASN*")

    def __call__(self, stored: Picture) -> Side:
        try:
            return self._judge(stored.upright())
        except Exception as error:  # the page fails in its turn, or is kept
            if not (isinstance(error, BopkitError) or is_out_of_memory(error)):
                _log.warning("a page was not judged as a separator: %s", as_a_bug(error))
        return Side()

    def _judge(self, picture: Picture) -> Side:
        grey = picture.grey()
        if self.kind == "blank":
            return Side(_is_sparse(grey) and _is_blank(picture), cuts_if_bare=True)
        codes = self._codes_in(grey)
        bare = _without(codes, picture, grey) if codes else picture
        is_sparse = _is_sparse(bare.grey() if codes else grey)
        if codes and (is_sparse or self.code):  # an invoice has a code too
            return Side(is_sparse and _is_blank(bare), codes[0].text)
        return Side(is_sparse and _is_blank(picture))

    def _codes_in(self, grey: Samples) -> list[Any]:
        import zxingcpp

        wanted = re.escape(self.code or "*").replace(r"\*", ".*").replace(r"\?", ".")
        found = zxingcpp.read_barcodes(grey, text_mode=zxingcpp.TextMode.Plain)
        return [code for code in found if re.fullmatch(wanted, code.text, re.DOTALL)]


def _is_sparse(grey: Samples) -> bool:
    """It has too few glyphs to tell their size. That is far quicker to find than a blank page."""
    return x_height(grey) is None


def _is_blank(picture: Picture) -> bool:
    cleaning = Cleaning.from_flags(drop_blank=True)
    page = Page(picture).with_ink(picture.exact_page())
    return all(each.blank for each in run_stages([Analyse(cleaning), Render(cleaning)], page))


def _without(codes: list[Any], picture: Picture, grey: Samples) -> Picture:
    """Each code becomes paper, with the bars that reach out of its box, and its caption."""
    samples = picture.opaque().copy()
    paper = usual_colour(Picture(samples))
    marks = Components.of(grey < usual_colour(Picture(grey)) / 2)
    for code in codes:
        at = code.position
        corners = at.top_left, at.top_right, at.bottom_right, at.bottom_left
        box = Box.around([(corner.x, corner.y) for corner in corners])
        touched = np.setdiff1d(marks.labels[_area(box.grown(1))], [0])
        longest = 2 * max(box.width, box.height)  # a longer mark is a frame or a stroke of a pen
        bars = [each for each in marks.boxes[touched].tolist() if max(each[2:]) < longest]
        whole = Box.around([box, *((x, y, x + w, y + h) for x, y, w, h in bars)])
        samples[_area(whole.grown(_CAPTION * max(grey.shape)))] = paper
    return Picture(samples, replace(picture.metadata, native={}))


def _area(box: Box) -> tuple[slice, slice]:
    left, top, right, bottom = (max(round(edge), 0) for edge in box)
    return slice(top, bottom), slice(left, right)
