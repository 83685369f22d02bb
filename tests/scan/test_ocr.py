"""An engine is found, or its lack is explained, and its words lie on their ink."""

import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from difflib import SequenceMatcher

import numpy as np
import pytest
from PIL import Image, ImageDraw, features

import bopkit
from bopkit.errors import BopkitError, UsageError
from bopkit.scan.ocr import languages, rapid, tesseract
from bopkit.scan.ocr.engines import choose_engine
from bopkit.scan.ocr.hocr import read_hocr
from bopkit.scan.ocr.languages import debian_package, language_tag
from bopkit.scan.ocr.models import find_models
from scripts.synthetic.typesetting import face, prose, write
from support import font_file, mutations, program

LINES = ["The quick brown fox jumps", "over R&D at 1,250 metres"]


def printed(lines, font=None):
    """The ink, and each word with the box that Pillow drew it in."""
    font = font and font_file(font)
    canvas, boxes = Image.new("L", (900, 260)), []
    for row, line in enumerate(lines):
        left = 40
        for word in line.split():
            alone = Image.new("L", canvas.size)
            write(alone, word, (left, 40 + 80 * row), 44, font=font)
            boxes.append((word, alone.point(lambda level: 255 * (level > 127)).getbbox()))
            canvas.paste(255, mask=alone)
            left += round(face(44, font).getlength(word + " "))
    return np.asarray(canvas) > 127, boxes


def recognize(image, names, dpi=None, engine="tesseract"):
    return bopkit.read_words(image, names, dpi=dpi, engine=engine)


def model_of(language):
    return find_models().get(language) or pytest.skip(f"Tesseract lacks {language}")


def assert_read(words, truth, scale=(1, 1)):
    assert [word.text for word in words] == [text for text, _ in truth]
    for word, (_, box) in zip(words, truth, strict=True):
        found = [word.left, word.top, word.left + word.width, word.top + word.height]
        assert found == pytest.approx(np.multiply(box, scale * 2), abs=3)


@pytest.fixture(params=["system", "pip"])
def engine(request, monkeypatch):
    if request.param == "system":
        program("tesseract")
    else:
        tesseract.find_spec("tesserocr") or pytest.skip("the extra `ocr` is not installed")
        monkeypatch.setenv("PATH", "")


@pytest.fixture(params=["tesseract", "rapidocr"])
def either(request):
    try:
        return choose_engine("eng", request.param).name
    except UsageError as lack:
        pytest.skip(str(lack))


def test_words_are_read_in_their_boxes_on_any_thread(engine):
    (ink, truth), handler = printed(LINES), signal.getsignal(signal.SIGINT)
    shaded = np.uint8(np.where(ink, 0.3, 1) * np.linspace(110, 250, ink.shape[1]))
    with ThreadPoolExecutor(2) as pool:
        readings = list(pool.map(lambda image: recognize(image, "eng", (300, 300)), [ink, shaded]))
    for words in readings:
        assert_read(words, truth)
        assert [(word.line, word.angle) for word in words] == [(0, 0)] * 5 + [(1, 0)] * 5
    assert signal.getsignal(signal.SIGINT) is handler
    assert "tesserocr" not in sys.modules


def test_a_lone_number_is_read_and_specks_are_not(engine):
    page = np.pad(printed(["47"])[0], ((900, 0), (0, 0)))
    assert [word.text for word in recognize(page, "eng")] == ["47"]
    assert recognize(np.random.default_rng(0).random((400, 400)) < 0.002, "eng") == []


@pytest.mark.parametrize("either", ["rapidocr"], indirect=True)
def test_rapidocr_reads_in_the_same_boxes_and_opens_no_connection(either, monkeypatch):
    rapid._network.cache_clear()
    for name in ("socket.socket.connect", "socket.getaddrinfo"):
        monkeypatch.setattr(name, None)
    ink, truth = printed(LINES)
    shaded = np.uint8(np.where(ink, 0.3, 1) * np.linspace(110, 250, ink.shape[1]))
    with ThreadPoolExecutor(2) as pool:
        for words in pool.map(lambda image: recognize(image, "eng", engine=either), [ink, shaded]):
            assert_read(words, truth)
            assert [word.line for word in words] == [0] * 5 + [1] * 5
    assert recognize(np.random.default_rng(0).random((400, 400)) < 0.002, "eng", None, either) == []


@pytest.mark.parametrize("either", ["rapidocr"], indirect=True)
def test_onnxruntime_keeps_no_record_to_send_home(either, monkeypatch, tmp_path):
    for name in ("ORT_DISABLE_TELEMETRY", "CI"):
        monkeypatch.delenv(name, raising=False)
    home = dict.fromkeys(["HOME", "XDG_CACHE_HOME"], str(tmp_path))
    script = "from bopkit.scan.ocr import rapid; rapid._network('Det')"
    subprocess.run([sys.executable, "-c", script], env=os.environ | home, check=True)
    assert [path for path in tmp_path.rglob("*") if "onnxruntime" in path.name] == []


@pytest.mark.parametrize(("quarters", "angle"), [(1, 270), (3, 90)])
def test_a_line_up_or_down_the_margin_is_read(quarters, angle, either):
    body = np.vstack([printed(prose(3, 5, seed))[0] for seed in range(4)])[:900]
    margin, truth = printed(["Registered office 40215"])
    words = recognize(np.hstack([np.rot90(margin[:130], quarters), body]), "eng", 300, either)
    sideways = [word for word in words if word.left < 130]
    assert [word.text for word in sideways] == [text for text, _ in truth]
    assert all(word.angle == pytest.approx(angle, abs=2) for word in sideways)
    assert all(word.height > 2 * word.width for word in sideways)


def test_prose_is_read_column_by_column_and_a_table_row_by_row(either):
    def column(lines):
        return np.vstack([printed([line])[0][30:100] for line in lines])

    left, right = prose(8, 7, 1), prose(8, 7, 2)
    table = np.hstack([column(["Paper", "Toner", "Stamps"]), column(["12.50", "48.90", "7.35"])])
    page = np.pad(np.hstack([column(left), column(right)]), ((40, 120), (0, 0)))
    read = [word.text for word in recognize(page, "eng", 300, either)]
    assert SequenceMatcher(None, read, " ".join(left + right).split(), False).ratio() > 0.9
    read = [word.text for word in recognize(table, "eng", 300, either)]
    assert sorted(read) == sorted(["Paper", "12.50", "Toner", "48.90", "Stamps", "7.35"])
    assert either == "tesseract" or read[:2] == ["Paper", "12.50"]


def test_a_fax_is_read_in_its_own_pixels(either):
    ink, truth = printed(LINES)
    assert_read(bopkit.read_words(ink[::2], dpi=(204, 102), engine=either), truth, (1, 0.5))


@pytest.mark.parametrize("angle", [3, -90])
def test_a_line_tells_its_angle(angle, either):
    page = Image.fromarray(np.uint8(255 * printed(LINES)[0]))
    turned = page.rotate(angle, Image.Resampling.BILINEAR, expand=True)
    word, *_ = recognize(np.asarray(turned) > 127, "eng", engine=either)
    assert (word.text, word.angle) == ("The", pytest.approx(-angle, abs=1))


@pytest.mark.parametrize("shape", [(1, 1), (3, 5000), (9, 40_000), (60, 60)])
def test_any_shape_is_taken(shape, either):
    page = np.ones(shape, bool)
    page[0, 0] = False
    assert recognize(page, "eng", engine=either) == []


@pytest.mark.parametrize(
    ("language", "font", "line", "direction"),
    [
        ("rus", "DejaVuSerif.ttf", "Съешь ещё этих мягких булок", "ltr"),
        ("ara", "NotoNaskhArabic-Regular.ttf", "ذهب الطالب إلى المدرسة في الصباح", "rtl"),
        ("heb", "DejaVuSans.ttf", "שלום עולם זהו מסמך בעברית", "rtl"),
        ("hin", "NotoSansDevanagari-Regular.ttf", "भारत एक विशाल देश है", "ltr"),
        ("jpn", "ipag.ttf", "今日は東京で日本語の勉強をしています", "ltr"),
        ("jpn_vert", "ipag.ttf", "明日は友達と一緒に図書館へ行きます", "ttb"),
    ],
    ids=lambda value: value if value.isascii() and "." not in value else "",
)
def test_other_scripts_are_read_in_order_and_in_whole_words(language, font, line, direction):
    model_of(language)
    features.check("raqm") or pytest.skip("Pillow cannot shape text without FriBiDi")
    canvas = Image.new("L", (1000, 1000))
    for step in (0, 1):
        origin = (140 - 80 * step, 60 + 20 * step) if direction == "ttb" else (60, 60 + 80 * step)
        ImageDraw.Draw(canvas).text(
            origin, line, 255, face(44, font_file(font)), direction=direction
        )
    words = recognize(np.asarray(canvas) > 127, language, (300, 300))
    assert [word.text for word in words] == line.split() * 2
    assert {word.angle for word in words} == {90 if direction == "ttb" else 0}
    ends = [(word.left, word.top, word.left + word.width, word.top + word.height) for word in words]
    bounds = [*np.min(ends, axis=0)[:2], *np.max(ends, axis=0)[2:]]
    assert bounds == pytest.approx(canvas.getbbox(), abs=8)


def test_languages_may_come_from_several_folders(engine, monkeypatch, tmp_path):
    shutil.copy(model_of("rus"), tmp_path / "mine.traineddata")
    monkeypatch.setenv("TESSDATA_PREFIX", str(tmp_path))
    lines = ["The quick brown fox", "этих мягких булок"]
    words = recognize(printed(lines, "DejaVuSerif.ttf")[0], "eng+mine")
    assert [word.text for word in words] == " ".join(lines).split()


@pytest.mark.parametrize("names", ["torn", "eng+torn"])
def test_a_damaged_language_is_a_failure(names, engine, monkeypatch, tmp_path):
    (tmp_path / "torn.traineddata").write_bytes(model_of("eng").read_bytes()[:9000])
    monkeypatch.setenv("TESSDATA_PREFIX", str(tmp_path))
    with pytest.raises(BopkitError, match=r"cannot load .*torn\.traineddata"):
        recognize(printed(LINES)[0], names)


@pytest.mark.parametrize("names", ["", "eng+", "+", "../x", "eng deu", "-l", "eng\n", None])
def test_a_malformed_language_is_refused(names):
    with pytest.raises(UsageError, match="is no language") as caught:
        choose_engine(names)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("language", "advice"),
    [
        ("kor_vert", "such as tesseract-ocr-kor-vert,"),
        ("script/Thai", "such as tesseract-ocr-script-thai,"),
        ("de", "its name is deu$"),
        ("pt-BR", "its name is por$"),
        ("xx_yy", "give a name such as deu"),
    ],
)
def test_a_missing_language_names_those_that_are_there_and_what_would_help(language, advice):
    model_of("eng")
    with pytest.raises(UsageError, match=rf"language {language} \(it has .*eng.*{advice}"):
        choose_engine(f"eng+{language}", "tesseract")


def test_each_package_that_is_named_is_one_of_debians():
    listing = subprocess.check_output([program("apt-cache"), "pkgnames", "tesseract-ocr-"])
    listing or pytest.skip("apt has no lists")
    names = [*languages._TAGS, "jpn_vert", "script/HanS_vert"]
    names += [f"script/{name}" for name in languages._SCRIPTS]
    assert set(map(debian_package, names)) - set(listing.decode().split()) == set()


def test_the_first_language_gives_the_tag():
    names = ["deu+fra", "script/Latin+chi_tra_vert", "script/Latin", "mine"]
    assert list(map(language_tag, names)) == ["de", "zh-Hant", None, None]


@pytest.mark.parametrize("either", ["rapidocr"], indirect=True)
def test_the_default_is_the_better_engine_that_has_the_language(either, monkeypatch):
    installed = dict.fromkeys(["eng", "rus", "ces"])
    monkeypatch.setattr(tesseract, "find_models", lambda: installed)
    chosen = [choose_engine(each).name for each in ("eng", "eng+rus", "ces", "hun", "deu")]
    assert chosen == ["rapidocr", "tesseract", "tesseract", "rapidocr", "rapidocr"]
    with pytest.raises(UsageError, match="RapidOCR does not read the language rus"):
        choose_engine("rus", "rapidocr")
    with pytest.raises(UsageError, match="not 'other'"):
        choose_engine("eng", "other")
    monkeypatch.setattr(rapid, "find_spec", lambda name: None)
    assert choose_engine("eng").name == "tesseract"


def test_a_missing_engine_names_the_extras(monkeypatch):
    monkeypatch.setenv("PATH", "")
    for module in (rapid, tesseract):
        monkeypatch.setattr(module, "find_spec", lambda name: None)
    with pytest.raises(UsageError, match=r"'bopkit\[rapidocr\]'.*'bopkit\[ocr\]'"):
        choose_engine("eng")


def hocr_of(*words):
    spans = (
        f"<span class='ocrx_word' title='bbox {left} 10 {right} 50; x_wconf 90'>{text}</span>"
        for text, left, right in words
    )
    return f"<p><span title='bbox 0 10 900 50; baseline 0 0'>{''.join(spans)}</span></p>".encode()


def test_fragments_are_joined_up_to_a_space_or_a_cells_edge():
    pieces = [("서", 0, 40), ("울", 40, 80), ("시", 99, 140), ("東", 200, 900), ("京", 250, 280)]
    words = read_hocr(hocr_of(*pieces, ("都", 600, 640)), "서울 시 東 京都\n", (1, 1))
    found = [(word.text, word.left, word.width) for word in words]
    assert found == [("서울", 0, 80), ("시", 99, 41), ("東京", 200, 80), ("都", 600, 40)]


def test_a_box_that_runs_over_its_neighbour_is_cut():
    first, _ = read_hocr(hocr_of(("one", 0, 900), ("two", 120, 200)), "one two", (1, 1))
    assert first.width == 120


def test_faulty_hocr_is_a_failure_and_no_crash():
    outcomes = set()
    for data in mutations(hocr_of(("one", 0, 90), ("two", 120, 200), ("six", 220, 300)), 600):
        try:
            outcomes.add(type(read_hocr(data, "one two six", (1, 1))))
        except BopkitError:
            outcomes.add(BopkitError)
    assert outcomes == {list, BopkitError}


@pytest.mark.parametrize(
    "hocr",
    [hocr_of(("one", 0, 10**400)), b"<?xml version='1.0' encoding='none'?>" + hocr_of(("a", 0, 9))],
    ids=["a box past all floats", "an unknown encoding"],
)
def test_hocr_that_python_cannot_take_is_faulty(hocr):
    with pytest.raises(BopkitError, match="faulty hOCR"):
        read_hocr(hocr, "one", (1.0, 1.0))
