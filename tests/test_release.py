"""A program that was written against a release keeps working."""

import copy
import json
from pathlib import Path
from typing import NamedTuple

import pytest

import bopkit
from scripts.public_surface import public_surface
from support import FROZEN, IMAGES, ROOT

RELEASES = sorted((ROOT / "tests" / "released").glob("*.json"))
FIRST_RELEASE = json.loads((ROOT / "tests" / "released" / "00d82ee.json").read_text())


def breaks(released, current):
    """What a program written against `released` could trip over in `current`."""
    found = []
    for name, entry in released.items():
        if name not in current:
            found.append(f"{name} is gone")
            continue
        for fact, old in entry.items():
            new = current[name].get(fact)
            if new != old and (new is None or not is_harmless(fact, old, new)):
                found.append(f"{name}: {fact} was {old} and is {new}")
    return found


def is_harmless(fact, old, new):
    if fact in ("bases", "choices"):
        return set(old) <= set(new)
    if fact == "needs":
        return set(new) <= set(old)
    return fact == "parameters" and takes_the_same_calls(old, new)


def takes_the_same_calls(old, new):
    if old and old[-1][1] == "VAR_KEYWORD":  # its keywords may have got names since
        old = old[:-1]
    positional = [each for each in old if "POSITIONAL" in each[1]]
    kept = [each for each in new if each in old]
    needed = [each for each in new if each not in old and each[2] is None]
    return new[: len(positional)] == positional and kept == old and not needed


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_nothing_that_was_released_has_gone_or_changed(release):
    assert breaks(json.loads(release.read_text()), public_surface()) == []


def test_the_guard_misses_each_name_command_and_flag_that_goes():
    for name in FIRST_RELEASE:
        rest = {other: entry for other, entry in FIRST_RELEASE.items() if other != name}
        assert breaks(FIRST_RELEASE, rest) == [f"{name} is gone"]


class Grown(NamedTuple):
    page: object
    angle: float
    turned: int = 0


@pytest.mark.parametrize(
    ("name", "replacement", "is_break"),
    [
        ("compare", lambda page, reference: None, True),
        ("crop", lambda page: None, True),
        ("crop", lambda image, *, margin=0: None, True),
        ("crop", lambda page, *, margin=1: None, True),
        ("crop", lambda page, *, margin=0, paper: None, True),
        ("dilate", lambda page, *, footprint=3: None, True),
        ("dilate", lambda page, times=1, footprint=3: None, True),
        ("Deskewed", Grown, True),
        ("UsageError", type("UsageError", (bopkit.BopkitError,), {"exit_code": 2}), True),
        ("crop", lambda page, *, margin=0, paper=None: None, False),
        ("dilate", lambda page, footprint=3, times=1: None, False),
    ],
)
def test_the_guard_tells_a_break_from_an_addition(name, replacement, is_break, monkeypatch):
    monkeypatch.setattr(bopkit, name, replacement)
    assert bool(breaks(FIRST_RELEASE, public_surface())) == is_break


def test_the_guard_notices_a_lost_choice_and_a_new_required_flag():
    changed = copy.deepcopy(FIRST_RELEASE)
    changed["bopkit binarize --method"]["choices"].remove("otsu")
    changed["bopkit clean"]["needs"].append("paper")
    assert len(breaks(FIRST_RELEASE, changed)) == 2


def test_memories_keep_their_attributes():
    memory = bopkit.core.BooleanMemory(3, 2)
    assert (memory.key_bits, memory.value_bits) == (3, 2)
    glyphs = bopkit.GlyphMemory([[[1]]], ["dot"])
    assert (glyphs.patterns.shape, glyphs.labels, glyphs.model) == ((1, 1, 1), ("dot",), "hamming")


def keys_in(value):
    if isinstance(value, dict):
        return set(value).union(*map(keys_in, value.values()))
    return set().union(*map(keys_in, value)) if isinstance(value, list) else set()


JSON_KEYS = {
    "clean PAGE -o a.png": "written skipped incomplete failed pages files output status errors"
    " source page changed_pixels angle notes dropped_marks corners turned side blank_pages"
    " kept_as remarks",
    "logic invert PAGE -o a.png": "written skipped incomplete failed pages files",
    "info PAGE": "format pages width height mode bits dpi ink",
    "compare PAGE PAGE": "differing_pixels ink_added ink_removed f_measure psnr drd",
    "segment PAGE": "width height lines components left top ink",
    "capacity CAT": "kind samples most_bytes prudent_bytes",
    "embed CAT --text hi -o a.png": "kind payload_bytes stored_bytes bits_per_sample"
    " changed_samples most_bytes prudent_bytes",
    "analyze CAT": "chi_square sample_pairs weighted_stego suspicious verdict",
    "analyze APPENDED": "jsteg findings not_judged metadata matches kind place description size"
    " exact text saved saved_bytes layout",
    "extract STEGO -o out": "output text name payload_bytes is_text is_folder made_by",
    "mark PAGE --for a -o a.png": "copies kinds carriers",
    "trace COPY --original ORIGINAL --for Zoë": "names matches pages name chance score",
    "orthonormalize PAGE -o a.png": "vectors length survived ones_before ones_after zero order",
    "layers split PAGE -o masks": "masks",
    "memory learn PAGE -o m": "kind model patterns width height",
    "memory info GLYPHS": "kind model patterns width height labels",
    "memory recall GLYPHS PAGE": "image label distance candidates",
    "memory capacity --bits 64 --model boolean": "bits seed results dense sparse glyphs load noise"
    " model patterns stored recalled",
}


@pytest.mark.parametrize("command", JSON_KEYS)
def test_json_keeps_its_keys(command, cli, monkeypatch):
    monkeypatch.setenv("BOPKIT_PASSWORD", "pässword")  # that of the frozen files
    files = {
        "PAGE": IMAGES / "clean-page.png",
        "CAT": IMAGES / "cat.png",
        "GLYPHS": FROZEN / "memories" / "glyphs.mem",
        "APPENDED": Path("appended.png"),
        "STEGO": FROZEN / "stego" / "colour.png",
        "COPY": FROZEN / "marks" / "page-copy.png",
        "ORIGINAL": FROZEN / "marks" / "page.png",
    }
    files["APPENDED"].write_bytes(files["CAT"].read_bytes() + b"a note after the end of the image")
    printed = cli(*[files.get(word, word) for word in command.split()], "--json").json()
    assert set(JSON_KEYS[command].split()) <= keys_in(printed)
