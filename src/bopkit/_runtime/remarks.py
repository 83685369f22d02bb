"""What the user is told of a page."""

from typing import Literal, NamedTuple, TypeAlias

Code: TypeAlias = Literal[
    # reading
    "not-a-scan",
    "drawn",
    "damaged-image",
    "depth-reduced",
    "annotations-not-drawn",
    "shared-image",
    # analysis
    "not-cropped",
    "slice-dropped",
    "turned",
    "not-turned",
    "spread",
    "flattened",
    "not-flattened",
    "not-deskewed",
    "enlarged",
    "stands-out",
    # rendering
    "binarized",
    "not-bilevel",
    "heavy-noise",
    "lines-erased",
    "not-denoised",
    "weight-changed",
    "mask-left",
    "mask-cleared",
    "marks-lost",
    "letters-broken",
    "pictures-blotted",
    "pictures-dithered",
    "step-skipped",
    "step-inverted",
    "has-text",
    "no-words",
    "print-unread",
    "annotations-erased",
    # leaving out
    "blank",
    "blank-kept",
    "dropped",
    "separator",
    # writing
    "cmyk-converted",
    "resolution-lost",
    "profile-lost",
]
"""docs/batches.md says what each means."""

DOUBTS: frozenset[Code] = frozenset(
    (
        *("damaged-image", "annotations-not-drawn", "annotations-erased", "blank"),
        *("not-cropped", "slice-dropped", "not-turned", "spread", "not-flattened", "not-deskewed"),
        *("stands-out", "heavy-noise", "lines-erased", "marks-lost", "letters-broken"),
        *("pictures-blotted", "step-skipped", "no-words", "print-unread"),
    )
)
"""A page with one of these is worth a look. The others only say what was done."""


class Remark(NamedTuple):
    """Something that the user should know of a page.

    Attributes
    ----------
    code : str
        Such as `turned` or `marks-lost`. No release changes it.
    text : str
        In words, which a release may change.

    Examples
    --------
    >>> import bopkit
    >>> bopkit.process("images/page-photo.jpg", "inked.png").files[0].pages[0].remarks
    (Remark(code='binarized', text='grey, so it was binarized first'),)
    """

    code: Code
    text: str

    def __str__(self) -> str:
        return self.text
