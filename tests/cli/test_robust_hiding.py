import io
import subprocess
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image, ImageEnhance, ImageFilter, ImageOps

import bopkit
from bopkit.stego import envelope
from bopkit.stego.robust import hide, trial
from scripts.synthetic.leaks import jpeg, scaled, screenshot
from scripts.synthetic.typesetting import text_page
from support import FROZEN, IMAGES, PASSWORD, photo, pixels, program, shared

pytestmark = pytest.mark.usefixtures("quick_keys")
PAYLOAD = np.random.default_rng(0).bytes(200)


@pytest.fixture(autouse=True)
def _seeded_salts(monkeypatch):
    monkeypatch.setattr(hide, "os", SimpleNamespace(urandom=np.random.default_rng(0).bytes))


@cache
def cover(size=(720, 480)):
    with Image.open(IMAGES / "cat.png") as cat:
        return cat.resize(size, Image.Resampling.LANCZOS)


def marked(image, payload=PAYLOAD):
    file = io.BytesIO()
    bopkit.embed(image, payload, file, password=PASSWORD, robust=True)
    return Image.open(file).copy()


def revealed(image):
    return bopkit.extract(image, password=PASSWORD).content


TREATMENTS = {
    "quality 50": lambda image: jpeg(image, 50),
    "smaller twice": lambda image: jpeg(scaled(jpeg(scaled(image, 0.9), 80), 0.85), 70),
    "larger and grey": lambda image: jpeg(scaled(image, 1.4).convert("L"), 80),
    "stretched": lambda image: image.resize((500, 700)),
    "bilinear": lambda image: scaled(image, 0.5, Image.Resampling.BILINEAR),
    "blurred": lambda image: image.filter(ImageFilter.GaussianBlur(1.5)),
    "sharpened": lambda image: image.filter(ImageFilter.UnsharpMask(2, 50, 0)),
    "faded": lambda image: ImageEnhance.Contrast(image).enhance(0.85),
    "palette": lambda image: image.quantize(256),
    **{turn.name: lambda image, turn=turn: image.transpose(turn) for turn in Image.Transpose},
}


def test_200_bytes_at_42_db_survive_each_treatment():
    image = marked(cover())
    change = np.asarray(image, float) - np.asarray(cover())
    assert 10 * np.log10(255**2 / np.mean(change**2)) >= 42
    for name, treat in TREATMENTS.items():
        assert revealed(treat(image)) == PAYLOAD, name


def shaved(image, left, top, right, bottom):
    return image.crop((left, top, image.width - right, image.height - bottom))


def beside_another(image):
    screen = Image.new("RGB", (1500, 700), "white")
    screen.paste(cover().rotate(180), (20, 100))
    screen.paste(scaled(image, 0.9), (800, 61))
    return screen


REFRAMINGS = {
    "screenshot": screenshot,
    "beside another picture": beside_another,
    "shaved": lambda image: jpeg(shaved(image, 2, 2, 2, 2), 85),
    "shaved unevenly and turned": lambda image: shaved(image, 3, 0, 1, 4).rotate(90, expand=True),
    "shaved and resized": lambda image: scaled(shaved(image, 3, 2, 0, 1), 0.8),
    "a thin border": lambda image: ImageOps.expand(image, (1, 3, 0, 2), "white"),
    "mirrored pixels added": lambda image: Image.fromarray(
        np.pad(image, ((3, 2), (1, 4), (0, 0)), "reflect")
    ),
}


@pytest.mark.parametrize("name", REFRAMINGS)
def test_the_picture_is_found_when_its_edges_have_changed(name):
    assert revealed(REFRAMINGS[name](marked(cover()))) == PAYLOAD


@pytest.mark.parametrize(
    "treat",
    [
        lambda image: image.rotate(17, Image.Resampling.BICUBIC, expand=True),
        lambda image: scaled(
            shaved(image.rotate(-2, Image.Resampling.BILINEAR), 30, 30, 10, 0), 0.8
        ),
        lambda image: ImageOps.mirror(shaved(image, 100, 0, 0, 20)),
    ],
)
def test_a_turned_or_trimmed_copy_is_read_with_its_original(treat, cli):
    cover().save("cover.png")
    treat(marked(cover())).save("copy.jpg", quality=80)
    cli("extract", "copy.jpg", "-o", "-").fails(6, "nothing found")
    assert cli("extract", "copy.jpg", "--original", "cover.png", "-o", "-").out == PAYLOAD
    cli("extract", "copy.jpg", "--original", IMAGES / "map.png").fails(6, "nothing found")
    cli("extract", ".", "--original", "cover.png").fails(2, "a folder")


def test_a_large_photograph_survives_a_cut_to_1280_pixels_at_its_whole_robust_size(tmp_path):
    cover((3200, 2400)).save(tmp_path / "a.jpg", quality=92)
    done = bopkit.embed(tmp_path / "a.jpg", b"", io.BytesIO(), password=PASSWORD, robust=True)
    assert done.most_bytes > 1500
    payload = np.random.default_rng(0).bytes(done.most_bytes)
    bopkit.embed(tmp_path / "a.jpg", payload, tmp_path / "b.jpg", password=PASSWORD, robust=True)
    with Image.open(tmp_path / "b.jpg") as image:
        assert revealed(jpeg(scaled(image, 0.4), 70)) == payload


def test_the_command_writes_a_jpeg_of_a_png_and_extract_needs_no_flag(cli):
    cover().save("a.png")
    room = cli("capacity", "a.png", "--json").json()["robust_bytes"]
    Path("p").write_bytes(np.random.default_rng(0).bytes(room - 1))
    done = cli("embed", "a.png", "p", "--robust", "-o", "b.jpg", "--diff", "d.png", "--json")
    assert (done.json()["kind"], done.json()["most_bytes"], done.err) == ("robust", room, "")
    assert bopkit.info("b.jpg").format == "jpeg"
    assert cli("extract", "b.jpg", "-o", "-").out == Path("p").read_bytes()


@pytest.mark.parametrize(
    ("image", "size"),
    [
        (lambda: cover(), 2500),
        (lambda: cover(), 5000),
        (lambda: Image.fromarray(photo()), 0),
        (lambda: Image.new("L", (1, 1)), 0),
        (lambda: Image.new("L", (3000, 20), 128), 0),
        (lambda: Image.fromarray(~text_page()), 1500),
    ],
)
def test_a_cover_that_would_not_hold_is_refused(image, size, cli):
    image().save("a.png")
    Path("p").write_bytes(np.random.default_rng(0).bytes(size))
    cli("embed", "a.png", "p", "--robust", "-o", "b.png").fails(5, "a.png", "would not survive")
    assert not Path("b.png").exists()


def test_it_is_the_trial_that_decides(cli, monkeypatch):
    cover().save("a.png")
    monkeypatch.setattr(trial, "_LEAST_CLARITY", 1e9)
    assert "little to spare" in cli("embed", "a.png", "--text", "hi", "--robust", "-o", "b.png").err
    monkeypatch.undo()
    monkeypatch.setattr(trial, "_TREATMENTS", [(0.1, 10)])
    with pytest.raises(bopkit.CapacityError):
        marked(cover(), b"hi")


def test_each_kind_of_image_costs_the_argon2id_that_it_should(monkeypatch, tmp_path):
    bopkit.embed(cover(), b"x", tmp_path / "exact.png", password=PASSWORD)
    image, argon2, runs = marked(cover()), envelope.Argon2id, []
    monkeypatch.setattr(envelope, "Argon2id", lambda **given: runs.append(1) or argon2(**given))
    assert (revealed(tmp_path / "exact.png"), len(runs)) == (b"x", 1)
    assert (revealed(image), len(runs)) == (PAYLOAD, 3)
    assert trial.reveal(np.asarray(cover().convert("L")), PASSWORD) is None
    assert len(runs) == 3


def test_a_jpeg_that_pillow_decoded_serves_as_only_its_pixels_count(tmp_path):
    cover().save(tmp_path / "a.jpg")
    with Image.open(tmp_path / "a.jpg") as image:
        bopkit.embed(image, b"hi", tmp_path / "b.jpg", password=PASSWORD, robust=True)
    with Image.open(tmp_path / "b.jpg") as image:
        assert revealed(image) == b"hi"


def test_a_format_that_stores_grey_as_colour_takes_it_too(cli):
    cover().convert("L").save("a.png")
    cli("embed", "a.png", "--text", "hi", "--robust", "-o", "b.webp", "--diff", "d.png", ok=True)
    assert cli("extract", "b.webp").out == b"hi"


def test_a_wrong_password_looks_like_a_clean_image(cli):
    cli("extract", FROZEN / "robust" / "sent.jpg").fails(6, "nothing found: wrong password")


@pytest.mark.parametrize("mode", ["L", "P", "RGBA", "CMYK", "I;16"])
def test_any_mode_becomes_grey_or_rgb(mode, caplog):
    image = cover().convert("L" if mode == "I;16" else mode)
    if mode == "I;16":
        image = Image.fromarray(np.asarray(image) * np.uint16(257))
    if mode == "RGBA":
        image.paste((0, 0, 0, 0), (0, 0, 50, 50))
    result = marked(image, b"hi")
    assert result.mode == ("L" if mode in ("L", "I;16") else "RGB")
    assert revealed(jpeg(result, 60)) == b"hi"
    assert ("laid over white" in caplog.text) == (mode == "RGBA")


@pytest.mark.parametrize(("quality", "keeps_all"), [(90, True), (30, False)])
def test_a_jpeg_keeps_its_tables_and_what_follows_it_unless_it_is_coarse(quality, keeps_all, cli):
    cover().save("a.mpo", quality=quality, save_all=True, append_images=[cover().reduce(4)])
    done = cli("embed", "a.mpo", "--text", "hi", "--robust", "-o", "b.jpg", ok=True)
    assert ("left out" in done.err) != keeps_all
    with Image.open("a.mpo") as before, Image.open("b.jpg") as after:
        assert (after.quantization == before.quantization) == keeps_all
        if keeps_all:
            before.seek(1)
            after.seek(1)
            assert after.tobytes() == before.tobytes()
    assert cli("extract", "b.jpg").out == b"hi"


def test_a_jpeg_whose_coefficients_cannot_be_read_is_a_cover_and_is_opened(cli):
    def arithmetic(source, target):
        subprocess.run([program("jpegtran"), "-arithmetic", "-outfile", target, source], check=True)

    cover().save("a.jpg", quality=90)
    arithmetic("a.jpg", "b.jpg")
    cli("embed", "b.jpg", "--text", "hi", "--robust", "-o", "c.jpg", ok=True)
    arithmetic("c.jpg", "d.jpg")
    assert cli("extract", "d.jpg").out == b"hi"


def test_every_public_photograph_holds_200_bytes():
    for path in sorted(shared("photos").glob("*.png")):
        image = marked(Image.fromarray(pixels(path)))
        assert revealed(TREATMENTS["smaller twice"](image)) == PAYLOAD
