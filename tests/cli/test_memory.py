"""`memory learn` and `memory recall`, as a teacher would use them."""

import doctest
import io
import logging
import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy.spatial.distance import cdist
from sklearn.datasets import load_digits

import bopkit
from bopkit.io.fonts import Typeface
from scripts.synthetic.damage import flips
from support import ROOT, ink, launch, mutations, save

TOP = np.indices((32, 32))[0] < 16
DIGITS = load_digits()
# Real digits, enlarged through their greys.
HANDWRITTEN = np.array(
    [
        np.asarray(Image.fromarray(grey.astype("f4")).resize((32, 32))) > 7
        for grey in DIGITS.images[:100]
    ]
)
LABELS = [str(label) for label in DIGITS.target[:100]]
PRINTED = np.array(Typeface(None, 28).patterns("0123456789", 32))


def letters():
    """E and F have one top, and T another."""
    e, f, t = shapes = np.zeros((3, 32, 32), bool)
    shapes[:, 4:8, 6:26] = shapes[:2, 4:28, 6:10] = shapes[:2, 12:15, 6:22] = True
    e[24:28, 6:26] = t[4:28, 14:18] = True
    return e, f, t


@pytest.fixture
def taught(cli):
    bopkit.GlyphMemory(letters(), "EFT").save("m")
    save(~TOP, "mask.png")
    return cli


def with_alpha(glyph, opaque):
    return Image.fromarray(np.uint8(255) * np.dstack([~glyph, opaque]))


def test_a_hundred_digits_are_completed_from_their_upper_halves():
    memory = bopkit.GlyphMemory(HANDWRITTEN, LABELS)
    for digit, label in zip(HANDWRITTEN, LABELS, strict=True):
        match = memory.recall(np.where(TOP, digit, np.nan), known=TOP)
        assert (match.label, match.distance) == (label, 0)
        assert np.array_equal(match.pattern, digit)


def test_no_half_digit_gets_another_label_without_its_mask_either():
    memory = bopkit.GlyphMemory(HANDWRITTEN, LABELS)
    for half in (TOP, ~TOP):
        matches = [memory.recall(digit & half) for digit in HANDWRITTEN]
        assert [m for m, label in zip(matches, LABELS, strict=True) if m and m.label != label] == []


def test_noisy_halves_are_right_or_refused_and_the_distance_is_scipys():
    memory, noisy, right = bopkit.GlyphMemory(HANDWRITTEN, LABELS), flips(HANDWRITTEN, 0.03), 0
    distances = cdist(noisy[:, TOP], HANDWRITTEN[:, TOP], "cityblock").diagonal()
    for digit, label, distance in zip(noisy, LABELS, distances, strict=True):
        if match := memory.recall(digit, known=TOP):
            assert (match.label, match.distance) == (label, distance)
            right += 1
    assert right > 50


@pytest.mark.parametrize("model", ["hamming", "enhanced", "ntuple", "projection", "dense"])
def test_no_model_guesses_between_e_and_f(model, caplog):
    e, f, t = letters()
    memory = bopkit.GlyphMemory(np.array([e, f, t]), "EFT", model=model)
    assert memory.recall(t, known=TOP).label == "T"
    assert memory.recall(e, known=~TOP).label == "E"
    for glyph in (e, f, np.roll(f, 1, axis=1), flips(f, 0.05)):
        assert memory.recall(glyph, known=TOP) is None
    assert caplog.text.count("fit alike") == 4


def test_tops_that_are_a_shift_or_a_pixel_apart_fit_alike():
    e, f, _ = letters()
    assert len(bopkit.GlyphMemory([e, np.roll(f, 2, 1)], "EF").candidates(e, known=TOP)) == 2
    f[8, 10] = True
    assert len(bopkit.GlyphMemory([e, f], "EF").candidates(flips(f, 0.02), known=TOP)) == 2


def test_patterns_of_one_label_are_no_rivals_and_blank_paper_recalls_nothing():
    e, f, _ = letters()
    assert bopkit.GlyphMemory([e, f], "xx").recall(e, known=TOP).label == "x"
    memory = bopkit.GlyphMemory([e & ~TOP], ["foot"])
    assert memory.candidates(e & ~TOP, known=TOP) == memory.candidates(e, known=TOP & ~TOP) == []


def test_a_known_that_does_not_fit_is_refused():
    memory = bopkit.GlyphMemory(letters(), "EFT")
    with pytest.raises(bopkit.UsageError, match="shape"):
        memory.recall(letters()[0], known=TOP[1:])
    with pytest.raises(bopkit.UsageError, match="must be an array"):
        memory.recall(letters()[0], known=Image.fromarray(TOP))


def test_a_folder_is_completed_and_what_fits_alike_is_left(taught):
    _, f, t = letters()
    Path("in/deep").mkdir(parents=True)
    save(f | ~TOP, "in/f.png")
    save(t | ~TOP, "in/deep/t.png")
    save(~TOP, "in/mask.png")
    done = taught("memory", "recall", "m", "in", "--mask", "in/mask.png", "-o", "out", "--json")
    assert done.json() == [
        {"image": "in/deep/t.png", "label": "T", "distance": 0, "candidates": ["T"]},
        {"image": "in/f.png", "label": None, "distance": None, "candidates": ["E", "F"]},
    ]
    done.fails(6, "in/f.png", "'E' and 'F' fit alike")
    assert list(Path("out").rglob("*.png")) == [Path("out/deep/t.png")]
    assert np.array_equal(ink("out/deep/t.png"), t)
    assert b"fit alike" in taught("memory", "recall", "m", "in", "--mask", "mask.png").out


@pytest.mark.parametrize("mode", ["LA", "RGBA", "P"])
def test_transparent_pixels_are_unknown(mode, taught):
    for name, glyph in zip("eft", letters(), strict=True):
        image = with_alpha(glyph | ~TOP, TOP).convert("RGBA")
        (image.quantize() if mode == "P" else image.convert(mode)).save(f"{name}.png")
    assert taught("memory", "recall", "m", "t.png", "--json").json()[0]["distance"] == 0
    taught("memory", "recall", "m", "e.png").fails(6, "fit alike")


def test_a_clear_ground_is_still_paper(taught):
    f = letters()[1]
    with_alpha(np.ones_like(f), f).save("f.png")
    assert taught("memory", "recall", "m", "f.png", ok=True).out.split()[1:] == [b"F", b"0"]


def test_what_lies_under_the_mask_does_not_move_the_threshold(taught):
    faint = np.where(letters()[2], 170, 250)
    Image.fromarray(np.where(TOP, faint, 0).astype(np.uint8)).save("t.png")
    assert b"T" in taught("memory", "recall", "m", "t.png", "--mask", "mask.png", ok=True).out


def test_bad_masks_get_one_line(taught):
    save(letters()[2], "t.png")
    save(~TOP[2:], "small.png")
    save(TOP | ~TOP, "black.png")
    command = ("memory", "recall", "m", "t.png", "--mask")
    taught(*command, "small.png").fails(2, "small.png", "32 x 30", "t.png")
    taught(*command, "black.png").fails(3, "black.png", "no pixel")
    Path("in").mkdir()
    taught("memory", "recall", "m", "in", "--mask", save(~TOP, "in/m.png")).fails(3, "but the mask")
    taught(*command, "missing.png").fails(3, "missing.png")
    taught(*command, "mask.png", "-o", "mask.png", "--force").fails(4, "also an input")


WRITERS = {
    "stack.npy": lambda path: np.save(path, PRINTED),
    "signs.npy": lambda path: np.save(path, 2.0 * PRINTED.reshape(10, -1) - 1),
    "bits.csv": lambda path: np.savetxt(path, PRINTED.reshape(10, -1), "%d", ";"),
    "signs.csv": lambda path: np.savetxt(path, 2 * PRINTED.reshape(10, -1) - 1, "%+d", ","),
    "signs.txt": lambda path: np.savetxt(path, 2 * PRINTED.reshape(10, -1) - 1),
}


@pytest.mark.parametrize("name", WRITERS)
def test_what_numpy_writes_is_learned_and_recalled(name, cli):
    WRITERS[name](name)
    learned = cli("memory", "learn", name, "-o", "m", "--json", ok=True).json()
    assert (learned["patterns"], learned["recalled"]) == (10, 10)
    memory = bopkit.GlyphMemory.load("m")
    assert np.array_equal(memory.patterns, PRINTED)
    assert memory.labels[9] == f"{Path(name).stem} 10"
    cli("memory", "recall", "m", name, "-o", "out.csv", ok=True)
    assert np.array_equal(np.loadtxt("out.csv", delimiter=","), PRINTED.reshape(10, -1))
    cli("memory", "recall", "m", name, "-o", "out/", ok=True)
    assert np.array_equal(ink(f"out/{Path(name).stem}-0003.png"), PRINTED[2])


def test_rows_take_a_width_and_labels(cli):
    Path("a.csv").write_text("1,1,1,0,0,0\n1,0,0,1,0,0\n")
    Path("labels.txt").write_bytes('"a, ""b"""\r\n\x1b[2J ř\r\n\r\n'.encode("utf-8-sig"))
    np.save("labels.npy", [7, 8])
    assert bopkit.learn_glyphs("a.csv").patterns.shape == (2, 1, 6)
    cli("memory", "learn", "a.csv", "--width", 3, "--labels", "labels.txt", "-o", "m", ok=True)
    memory = bopkit.GlyphMemory.load("m")
    assert (memory.patterns.shape, memory.labels) == ((2, 2, 3), ('a, "b"', "\x1b[2J ř"))
    assert b"\x1b" not in cli("memory", "recall", "m", "a.csv", ok=True).out
    cli("memory", "learn", "a.csv", "--labels", "labels.npy", "-o", "n", ok=True)
    assert bopkit.GlyphMemory.load("n").labels == ("7", "8")


def test_plain_vectors_are_completed_without_shifts(cli):
    Path("a.csv").write_text("1,1,1,-1,-1,-1\n1,-1,1,-1,1,-1\n-1,-1,1,1,1,1\n")
    Path("halves.txt").write_text("111000\n101000\n001000")
    Path("mask.txt").write_text("000111")
    cli("memory", "learn", "a.csv", "-o", "m", ok=True)
    cli("memory", "recall", "m", "halves.txt", "--mask", "mask.txt", "-o", "out.txt", ok=True)
    assert np.array_equal(np.loadtxt("out.txt"), np.loadtxt("a.csv", delimiter=",") > 0)


def test_a_matrix_or_a_page_may_come_through_a_pipe(tmp_path):
    learn = ("memory", "learn", "-", "-o", tmp_path / "m", "--force")
    assert launch(*learn, input=b"1 -1 1\n-1 1 1\n1 -1 1\n").returncode == 0
    assert [label[-1] for label in bopkit.GlyphMemory.load(tmp_path / "m").labels] == list("121")
    page = io.BytesIO()
    save(letters()[0], page, format="png")
    assert bopkit.learn_glyphs(io.BytesIO(page.getvalue())).labels == ("mark 1",)


def test_a_matrix_is_written_whole_or_not_at_all(taught):
    np.save("q.npy", letters())
    np.savetxt("mask.csv", ~TOP, "%d")
    done = taught("memory", "recall", "m", "q.npy", "--mask", "mask.csv", "-o", "out.npy")
    assert (done.code, Path("out.npy").exists()) == (6, False)
    assert "q.npy, pattern 1: no match ('E' and 'F' fit alike), nor for 1 more" in done.err
    taught("memory", "recall", "m", "q.npy", "-o", "out.png").fails(2, "a folder")
    Path("short.csv").write_text("1,0,1")
    taught("memory", "recall", "m", "short.csv").fails(3, "short.csv", "3 values", "1024")


@pytest.mark.parametrize(
    ("content", "options", "code", "reason"),
    [
        ("1,0,-1", [], 3, "a.csv: the matrix must hold only 0 and 1, or only -1 and 1"),
        ("1,0\n1,255", [], 3, "a.csv: line 2: '255' is not 0, 1 or -1"),
        ("1,0,1", ["--width", 2], 2, "a.csv: a row of 3 values"),
        ("1" * 600, [], 2, "--width"),
        ("1,0\n0,1", ["--labels", "one.txt"], 2, "2 patterns do not pair with 1 labels"),
        ("1,0", ["--labels", "missing.txt"], 3, "missing.txt"),
    ],
    ids=range(6),
)
def test_bad_matrices_get_one_line(content, options, code, reason, cli):
    Path("a.csv").write_text(content)
    Path("one.txt").write_text("one")
    cli("memory", "learn", "a.csv", *options, "-o", "m").fails(code, reason)
    assert not Path("m").exists()


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::UserWarning")  # numpy's
def test_fuzzed_matrices_are_learned_or_refused(cli):
    np.save("stack.npy", np.ones((2, 3, 3), np.int8))
    codes = set()
    for content in (b"1,-1,-1\n-1,+1,1.0\n", Path("stack.npy").read_bytes()):
        for changed in mutations(content, 50):
            Path("a").write_bytes(changed)
            codes.add(cli("memory", "learn", "a", "-o", "-").code)
    assert codes == {0, 3}


@pytest.mark.parametrize("model", ["hebbian", "storkey", "boolean", "projection", "hamming"])
def test_learning_says_how_many_patterns_come_back(model, cli):
    np.save("digits.npy", PRINTED)
    done = cli("memory", "learn", "digits.npy", "--model", model, "-o", "m", "--json", ok=True)
    asked = cli("memory", "recall", "m", "digits.npy", "--json")
    count = sum(row["label"] == f"digits {n}" for n, row in enumerate(asked.json(), 1))
    assert done.json()["recalled"] == count
    assert (f"warning: the {model} model recalls {count} of its 10" in done.err) == (count < 10)
    assert "warning" not in asked.err
    assert model != "hebbian" or count == 0


def test_equal_patterns_with_different_labels_are_reported_and_not_guessed(caplog):
    e, _, t = letters()
    with caplog.at_level(logging.WARNING, "bopkit"):
        memory = bopkit.GlyphMemory([e, e, t], ["l", "I", "T"])
    assert "2 patterns cannot be recalled" in caplog.text
    assert memory.recall(e) is None


def test_the_tutorial_gives_what_it_shows(cli):
    page = ROOT / "docs" / "memory-tutorial.md"
    failed, attempted = doctest.testfile(str(page), module_relative=False)
    assert failed == 0 < attempted
    commands = re.findall(r"^\$ bopkit (.*)\n([^$`]*)", page.read_text(), re.MULTILINE)
    printed = [(line, cli(*line.split(), ok=True).out.decode()) for line, _ in commands]
    assert printed == commands != []
