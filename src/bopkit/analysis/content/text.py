"""Tell text from bytes that happen to be printable.

Evidence is counted in bits: how much shorter a model of text codes the bytes than chance does.
Chance reaches n bits of it once in 2**n tries, so a search over many layouts can ask for more.
"""

import math
import re
import string

# Printable UTF-8. The bell and escape are in it, so that they do not cut a message short.
_CHARACTER = (
    rb"[\t\n\r\a\x1b -~]|\xc2[\xa0-\xbf]|[\xc3-\xdf][\x80-\xbf]|\xe0[\xa0-\xbf][\x80-\xbf]"
    rb"|[\xe1-\xec\xef][\x80-\xbf]{2}|\xed[\x80-\x9f][\x80-\xbf]|\xf0\x9f[\x80-\xbf]{2}"
)
_LONG_RUN = re.compile(rb"(?:%b){4,}" % _CHARACTER)
# These take a piece at a time, as the matcher keeps a record of every repeat of a group.
_PIECE = re.compile(rb"(?:[ -~]++|%b){1,4096}" % _CHARACTER)
_WIDE_PIECES = {
    "utf-32-le": re.compile(rb"(?:[\t\n\r -~]\0\0\0|\xff\xfe\0\0){1,4096}"),
    "utf-32-be": re.compile(rb"(?:\0\0\0[\t\n\r -~]){1,4096}"),
    "utf-16-le": re.compile(rb"(?:[\t\n\r -~]\0|\xff\xfe){1,4096}"),
    "utf-16-be": re.compile(rb"(?:\0[\t\n\r -~]|\xfe\xff){1,4096}"),
}
_SHORTEST_WIDE = 12  # bytes
# Shares of English prose, in rough classes. Other languages in Latin letters are close enough.
_PROSE = (
    (" ", 0.15),
    ("e", 0.09),
    ("taoinsr", 0.34),
    ("hldcum", 0.16),
    ("fpgwyb", 0.085),
    ("vk", 0.015),
    ("xjqz", 0.008),
    (string.ascii_uppercase, 0.05),
    (string.digits, 0.04),
    (".,\n_-", 0.035),
    (":!?'\"/{}()@", 0.02),
)
_ALPHABETS = (
    ((string.ascii_uppercase, 0.8), (" _", 0.13), (string.digits + ".,!:{}", 0.06)),
    ((string.ascii_letters + string.digits + "+/=_-{}\n", 0.99),),  # Base64, keys and flags
    ((string.digits + "abcdef", 0.99),),
)
_ANY_PRINTABLE = (("".join(map(chr, range(32, 127))), 0.99),)
_BITS_TO_NAME_AN_ALPHABET = 4
_BITS_TO_NAME_ANY_PRINTABLE = 16  # as stripes in a picture can stay in that range for a while
_RARE_BITS = 12
_NEW_SCRIPT_BITS = 6
_SCRIPTS = {
    name: (re.compile(f"[{characters}]"), cost)
    for name, characters, cost in (
        ("Latin", "\xa1-\u017f\u1ea0-\u1ef9\u2013-\u2026\u20ac", 12),
        ("Greek", "\u0386-\u03ce", 6),
        ("Cyrillic", "\u0400-\u045f", 6),
        ("Hebrew", "\u05d0-\u05ea", 5),
        ("Arabic", "\u0621-\u064a\u067e\u0686\u06a9\u06af\u06cc", 6),
        ("Indic and Thai", "\u0900-\u0e5b", 10),
        ("emoji", "\u2600-\u27bf\ufe0f\U0001f300-\U0001faff", 14),
    )
}
_EAST_ASIAN_CODECS = ("gb2312", "shift_jis", "iso2022_kr")  # each holds the characters in use
_EAST_ASIAN_BITS = 14
_FEWEST_DISTINCT = 4
_FLAT_RUN = re.compile(r"(.{1,4}?)\1{4,}")  # what a flat part of a picture spells
_COMMON_PAIR_BITS = 6
_COMMON_PAIRS = re.compile("(?=th|he|in|er|an|re|on|at|en|nd|st|es|or|is|it|ou|ng|[estdy,.] )")

Run = tuple[int, int]


def _costs(classes: tuple[tuple[str, float], ...]) -> dict[str, float]:
    return {each: math.log2(len(group) / share) for group, share in classes for each in group}


_MODELS = [(_costs(_PROSE), 0), *((_costs(each), _BITS_TO_NAME_AN_ALPHABET) for each in _ALPHABETS)]
_MODELS.append((_costs(_ANY_PRINTABLE), _BITS_TO_NAME_ANY_PRINTABLE))


def runs(data: bytes) -> list[Run]:
    return [match.span() for match in _LONG_RUN.finditer(data)]


def run_end(data: bytes | memoryview, at: int = 0, piece: re.Pattern[bytes] = _PIECE) -> int:
    while match := piece.match(data, at):
        at = match.end()
    return at


def wide_text(data: bytes) -> tuple[str, int] | None:
    """ASCII text in UTF-16 or UTF-32 at the start, and the bytes that it takes."""
    for encoding, piece in _WIDE_PIECES.items():
        if (end := run_end(data, 0, piece)) >= _SHORTEST_WIDE:
            return data[:end].decode(encoding).removeprefix("\ufeff"), end
    return None


def evidence(text: str, with_repeats: bool = False) -> tuple[float, int, float]:
    """For the start of `text` that is most like text: its evidence, its length, and its cost.

    A pair of characters counts once, since flat and dithered areas repeat theirs without end. So
    does a character outside ASCII, which is a pair of bytes or more by itself.
    """
    best = (0.0, 0, 0.0)
    if len(set(text)) < _FEWEST_DISTINCT:
        return best
    sizes = [len(character.encode()) for character in text]
    pairs = [(a if b.isascii() else "", b) for a, b in zip(f"\0{text}", text, strict=False)]
    firsts = {pair: place for place, pair in reversed(list(enumerate(pairs)))}
    foreign = _foreign_costs(text, sizes)
    for costs, entry in _MODELS:
        gain, total = -float(entry), float(entry)
        for place, character in enumerate(text):
            cost = foreign.get(place) or costs.get(character, _RARE_BITS)
            total += cost
            if with_repeats or firsts[pairs[place]] == place:
                gain += 8 * sizes[place] - cost
            if gain >= best[0]:
                best = (gain, place + 1, total)
    return best


def fluency(text: str) -> float:
    """A score that tells a message from the same bits read backwards or out of order."""
    text = _FLAT_RUN.sub(r"\1", text)
    pairs = len(_COMMON_PAIRS.findall(text.lower()))
    return evidence(text, with_repeats=True)[0] + _COMMON_PAIR_BITS * pairs


def _foreign_costs(text: str, sizes: list[int]) -> dict[int, int]:
    costs, last_script = {}, None
    for place, size in enumerate(sizes):
        if size == 1:
            continue
        script, cost = _script(text[place]) or (last_script, 8 * size + _RARE_BITS)
        costs[place] = cost if script == last_script else cost + _NEW_SCRIPT_BITS
        last_script = script
    return costs


def _script(character: str) -> tuple[str, int] | None:
    """Its script and its cost there, if it is in everyday use."""
    for name, (pattern, cost) in _SCRIPTS.items():
        if pattern.match(character):
            return name, cost
    is_everyday = any(character.encode(codec, "ignore") for codec in _EAST_ASIAN_CODECS)
    return ("East Asian", _EAST_ASIAN_BITS) if is_everyday and character >= "\u3000" else None
