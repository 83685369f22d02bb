"""Search all that an examination reads for the user's pattern."""

import re

from bopkit.analysis.findings import LONGEST_EXCERPT, MOST_EXCERPTS, Excerpt
from bopkit.errors import UsageError

_CONTEXT = 40  # characters on each side of a match, as far as they are text
_NO_TEXT = re.compile("[\0-\x08\x0a-\x1f\x7f-\x9f\ufffd]")


def compiled(pattern: str | None) -> re.Pattern[str] | None:
    if pattern is None:
        return None
    if not isinstance(pattern, str) or not pattern:
        raise UsageError("the pattern to search for must be text, and not empty")
    try:
        return re.compile(pattern)
    except (re.error, OverflowError) as error:
        raise UsageError(f"the pattern {pattern} is no regular expression: {error}") from error


class Grep:
    """The matches in one file. With no pattern it does nothing."""

    def __init__(self, pattern: re.Pattern[str] | None) -> None:
        self.pattern = pattern
        self.frame = ""
        """It leads the place of each match."""
        self._matches: dict[str, Excerpt] = {}

    @property
    def matches(self) -> tuple[Excerpt, ...]:
        """Many layouts read the same bits, so each text is listed once."""
        return tuple(self._matches.values())

    def search(self, place: str, data: bytes | memoryview) -> None:
        if self.pattern is None or len(self._matches) == MOST_EXCERPTS:
            return
        text = bytes(data).decode(errors="replace")
        for match in filter(lambda match: match[0], self.pattern.finditer(text)):
            before = _NO_TEXT.split(text[max(match.start() - _CONTEXT, 0) : match.start()])[-1]
            after = _NO_TEXT.split(text[match.end() : match.end() + _CONTEXT])[0]
            shown = (before + match[0] + after)[:LONGEST_EXCERPT]
            self._matches.setdefault(
                shown, Excerpt(", ".join(filter(None, (self.frame, place))), shown)
            )
            if len(self._matches) == MOST_EXCERPTS:
                return
