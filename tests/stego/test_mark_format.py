import io
import itertools
import math

import numpy as np
import pytest

import bopkit
from bopkit.stego.tracing.patterns import Patterns, canonical
from bopkit.stego.tracing.significance import Evidence, Trial
from specs import mark_reader
from support import FROZEN, ink, pixels

PASSWORD, NAME = "pa\u0308ssword", " ZOE\u0308\u200b"
MARKS = FROZEN / "marks"
ORIGINALS = ["page.png", "grey.png", "photograph.jpg", "scan.pdf", "typed.pdf", "runs.pdf"]


def files(original):
    return MARKS / original, MARKS / original.replace(".", "-copy.")


def reader(original, name=NAME):
    return mark_reader.Reader(original.read_bytes(), PASSWORD, name)


@pytest.mark.parametrize("original", ORIGINALS)
def test_frozen_version_1_leaks_are_traced(original):
    leak = MARKS / f"{original.partition('.')[0]}-leak.jpg"
    assert bopkit.trace(leak, MARKS / original, ["Zoe", NAME], password=PASSWORD).names == (NAME,)


def test_another_password_or_another_byte_of_the_original_gives_other_patterns():
    original, copy = files("page.png")
    assert not bopkit.trace(copy, original, NAME, password="password").names
    longer = io.BytesIO(original.read_bytes() + b"\0")
    assert bopkit.trace(copy, longer, NAME, password=PASSWORD) == bopkit.Tracing((), (), (1,))


def agreements(original, copy, name):
    spec = reader(original, name)
    if original.name == "scan.pdf":
        return spec.glyphs("object 2 glyphs", *map(bopkit.read_page, (original, copy)))
    if original.suffix == ".pdf":
        return spec.text(original, copy, 1 if original.name == "typed.pdf" else 2)
    if original.name == "page.png":
        return spec.glyphs("page 1 glyphs", ink(original), ink(copy))
    greys = pixels(original, "L"), pixels(copy, "L")
    if original.name == "grey.png":
        return spec.glyphs("page 1 glyphs", *map(mark_reader.ink_in_tones, greys))
    return spec.patches("page 1 patches", *greys)


@pytest.mark.parametrize(
    ("original", "least"),
    [
        ("page.png", 1),
        ("scan.pdf", 1),
        ("grey.png", 0.99),
        ("typed.pdf", 0.85),  # a space follows the glyph before it
        ("runs.pdf", 0.85),
        ("photograph.jpg", 0.6),  # a JPEG changes by whole steps of a few coefficients
    ],
)
def test_a_reader_written_from_the_specification_finds_the_pattern(original, least):
    right, wrong = (agreements(*files(original), name) for name in (NAME, "Zoe"))
    assert len(right) > 250
    assert np.mean(right) >= least
    assert abs(np.mean(wrong) - 0.5) < (least - 0.5) / 3


def test_a_new_copy_of_a_lossless_photograph_follows_the_specification(tmp_path):
    bopkit.convert(MARKS / "photograph.jpg", original := tmp_path / "a.png")
    bopkit.mark(original, NAME, copy := tmp_path / "b.png", password=PASSWORD)
    assert np.mean(agreements(original, copy, NAME)) > 0.95


def test_a_name_is_the_same_however_it_is_typed():
    spellings = ("Jo  Straße", "jo\tSTRASSE\u00a0", "\uff2ao strasse")
    assert set(map(canonical, spellings)) == {"jo strasse"}
    assert canonical("Jo Anna") != canonical("Joanna")


@pytest.mark.parametrize("seed", range(6))
def test_the_chance_is_never_less_than_the_share_of_all_patterns_that_score_as_high(seed):
    values = np.random.default_rng(seed).normal(size=14) ** seed
    trial = Trial([Evidence("a", np.arange(14), values)])
    patterns = np.array(list(itertools.product((-1, 1), repeat=14)))
    scores = np.sort(patterns @ values / np.linalg.norm(values))[::-1]
    for rank in (0, 1, 5, 50, 500, 5000):
        assert trial.chance(scores[rank]) >= (rank + 1) / len(scores) * (1 - 1e-9)
    assert trial.chance(scores[0]) < 0.3


def test_carriers_that_all_agree_are_as_unlikely_as_so_many_tosses():
    trial = Trial([Evidence("a", np.arange(40), np.ones(40))])
    assert trial.chance(math.sqrt(40)) == pytest.approx(2**-40, rel=0.01)


def test_a_carrier_that_is_seen_again_is_no_new_evidence():
    patterns, carriers = Patterns(PASSWORD, bytes(32)), np.arange(25)
    seen = Evidence("a", carriers, patterns.signs("x", "a", carriers).astype(float))
    assert Trial([seen] * 9).score(patterns, "x") == pytest.approx(5)
