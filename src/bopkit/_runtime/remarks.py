"""What the user is told of a page. The words may change between releases, and the codes do not."""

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
    "turned",
    "not-turned",
    "spread",
    "flattened",
    "not-flattened",
    "not-deskewed",
    "enlarged",
    # rendering
    "binarized",
    "not-bilevel",
    "heavy-noise",
    "lines-erased",
    "not-denoised",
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
    "annotations-erased",
    # leaving out
    "blank",
    "blank-kept",
    "dropped",
    # writing
    "cmyk-converted",
    "resolution-lost",
    "profile-lost",
]
"""docs/batches.md says what each means."""


class Remark(NamedTuple):
    code: Code
    text: str

    def __str__(self) -> str:
        return self.text
