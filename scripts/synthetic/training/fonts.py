"""The installed fonts, and what each can set."""

from functools import cache
from pathlib import Path

from fontTools.ttLib import TTFont
from numpy.random import Generator

_FOLDER = Path("/usr/share/fonts")


def choose_face(rng: Generator, pattern: str, plain_share: float) -> Path:
    """`plain_share` of the choices are among those that are neither bold nor slanted."""
    files = font_files(pattern)
    plain = [path for path in files if not any(s in path.name for s in ("Bold", "It", "Obl"))]
    choices = plain if plain and rng.random() < plain_share else files
    return choices[rng.integers(len(choices))]


@cache
def font_files(pattern: str) -> list[Path]:
    if not (files := sorted(_FOLDER.rglob(pattern))):
        raise FileNotFoundError(f"no font matches {pattern}; see docs/development.md")
    return files


@cache
def characters(font: Path) -> frozenset[int]:
    with TTFont(font, fontNumber=0, lazy=True) as opened:
        return frozenset(opened.getBestCmap())
