"""The choices of how the pages of an output are coded."""

from dataclasses import dataclass

from bopkit.errors import UsageError

_JBIG2_CODINGS = ("symbols", "generic")


@dataclass(frozen=True)
class Coding:
    jbig2: str = "symbols"
    needs_profiles: bool = False
    """CMYK that has no profile becomes RGB, as PDF/A holds no colours that depend on a press."""

    def __post_init__(self) -> None:
        if self.jbig2 not in _JBIG2_CODINGS:
            raise UsageError(f"jbig2 must be {' or '.join(_JBIG2_CODINGS)}, not {self.jbig2!r}")


DEFAULT_CODING = Coding()
