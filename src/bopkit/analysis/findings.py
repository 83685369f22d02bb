"""What an examination of an image reports."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

Kind = Literal[
    "appended",
    "segment",
    "comment",
    "message",
    "file",
    "overwritten",
    "attachment",
    "damage",
    "header",
    "picture",
    "layout",
]

LARGEST_FINDING = 32 << 20  # bytes; four bits of each sample of 20 megapixels in colour
MOST_FINDINGS = 32
LONGEST_EXCERPT, MOST_EXCERPTS = 2000, 500


@dataclass(frozen=True)
class Finding:
    """One thing that an image holds besides its picture.

    Attributes
    ----------
    kind : str
        Data that is `appended`, or in a private `segment` or a `comment`; a `message`, a `file` or
        a program's `header` in the low bits; low bits that look `overwritten` or like a `picture`;
        `damage` to the file; a camera's or program's own `attachment`; or a chosen `layout`.
    place : str
        Where it lies, or how to read it.
    description : str
        What it seems to be.
    suspicious : bool
        False only for an attachment, and for a chosen layout.
    size : int
        Its bytes.
    exact : bool
        Whether its start and end are known. If not, other bytes may come with it.
    text : str or None
        The first 200 characters, if it is text. They are untrusted, and not escaped.
    saved : str or None
        The file that it was written to.
    saved_bytes : int
        How many of its bytes that file holds, which is fewer than `size` past a limit.
    layout : str or None
        If it lies in the low bits, how zsteg would spell that.

    Examples
    --------
    >>> import bopkit, io, pathlib
    >>> image = pathlib.Path("images/map.png").read_bytes()
    >>> (found,) = bopkit.analyze(io.BytesIO(image + b"meet at noon")).findings
    >>> found.kind, found.size, found.text
    ('appended', 12, 'meet at noon')
    """

    kind: Kind
    place: str
    description: str
    suspicious: bool
    size: int
    exact: bool
    text: str | None = None
    saved: str | None = None
    saved_bytes: int = 0
    layout: str | None = None


@dataclass(frozen=True)
class Excerpt:
    """Text from an image's metadata, or a match for a pattern. It is untrusted, and not escaped.

    Attributes
    ----------
    place : str
        Where it lies.
    text : str
        Its first 2,000 characters.
    decoded : str or None
        The text that it spells, if it is Base64 or hexadecimal.

    Examples
    --------
    >>> import bopkit
    >>> from PIL import Image
    >>> Image.new("L", (9, 9)).save("noted.jpg", comment="bWVldCBhdCBub29u")
    >>> bopkit.analyze("noted.jpg").metadata
    (Excerpt(place='the comment', text='bWVldCBhdCBub29u', decoded='meet at noon'),)
    """

    place: str
    text: str
    decoded: str | None = None


@dataclass(frozen=True)
class Analysis:
    """Signs of hidden data. An estimate is None where the image gives it nothing to use.

    Attributes
    ----------
    chi_square : float or None
        Near 1 when the counts of each pair of values are as even as a full message makes them.
    sample_pairs, weighted_stego : float or None
        Two estimates of the rate of overwriting in all the colour samples, in bits a sample.
    suspicious : bool
        Whether any of the findings is.
    verdict : str
        The outcome in words, with what these tests cannot see.
    jsteg : float or None
        For a JPEG, the share of its usable coefficients that JSteg seems to have overwritten.
    findings : tuple of Finding
        What was found, the suspicious first.
    not_judged : tuple of str
        Each test that could not be made on this image, and why. Empty if all were made.
    metadata : tuple of Excerpt
        All the text in its metadata, suspicious or not.
    matches : tuple of Excerpt
        Those for `grep`, each with a little of what is round it.

    Examples
    --------
    >>> import bopkit
    >>> found = bopkit.analyze("images/map.png")
    >>> found.suspicious, found.sample_pairs, found.not_judged
    (False, None, ('overwriting: a palette or bi-level image cannot be judged',))
    """

    chi_square: float | None
    sample_pairs: float | None
    weighted_stego: float | None
    suspicious: bool
    verdict: str
    jsteg: float | None = None
    findings: tuple[Finding, ...] = ()
    not_judged: tuple[str, ...] = ()
    metadata: tuple[Excerpt, ...] = ()
    matches: tuple[Excerpt, ...] = ()


class Lead(NamedTuple):
    """A finding with its bytes, before it is reported or saved."""

    kind: Kind
    place: str
    description: str
    content: bytes | memoryview
    suffix: str = "bin"
    """One of ours, and never taken from the content."""
    exact: bool = True
    layout: str | None = None

    @property
    def is_suspicious(self) -> bool:
        return self.kind not in ("attachment", "layout")

    def within(self, place: str) -> "Lead":
        return self._replace(place=f"{place}, {self.place}") if place else self
