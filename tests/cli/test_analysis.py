import io
import stat
import zlib
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import bopkit
from bopkit.analysis import saving
from scripts.hiders import archive, encoded, overwrite
from support import IMAGES, ink, photo, pixels, shared


def test_planes(cli):
    Image.fromarray(photo()).save("cover.png")
    one = cli("planes", "cover.png", "-o", "-", "--plane", 2, "--channel", "green").out
    assert np.array_equal(~ink(one), photo()[..., 1] & 4 > 0)
    cli("planes", "cover.png", "-o", "sheet.png", ok=True)
    assert pixels("sheet.png").size > 24 * 128 * 160
    cli("planes", "cover.png", "-o", "x.png", "--plane", 8).fails(2, "0 to 7")


@pytest.mark.parametrize("source", ["own", "public"])
def test_analysis_finds_lsb_replacement_and_accuses_no_clean_photograph(source, cli):
    rng = np.random.default_rng(0)
    for path in [IMAGES / "cat.png"] if source == "own" else sorted(shared("photos").glob("*.png")):
        clean = cli("analyze", path, "--json").json()
        assert not clean["suspicious"]
        assert "cannot see" in clean["verdict"]
        cover = pixels(path)
        for rate in (0.1, 1):
            Image.fromarray(cover ^ (rng.random(cover.shape) < rate / 2)).save("lsb.bmp")
            found = bopkit.analyze("lsb.bmp")
            assert found.suspicious
            assert found.weighted_stego == pytest.approx(rate, abs=0.06)
        assert found.chi_square > 0.95


COVER = encoded(photo(48, 48))


def names(folder):
    return sorted(str(path.relative_to(folder)) for path in Path(folder).rglob("*"))


def test_a_phones_gain_map_is_named_and_not_saved(cli):
    report = cli("analyze", shared("phone", "hdr"), "--extract", "found", "--json", ok=True).json()
    assert (report["suspicious"], Path("found").exists()) == (0, False)
    named = [found["description"] for file in report["files"] for found in file["findings"]]
    assert named == ["a second image (an HDR gain map)"] * 2


def test_findings_are_saved_under_our_names_and_never_over_a_file(cli):
    Path("a b.png").write_bytes(COVER + archive(b"noon"))
    (found,) = cli("analyze", "a b.png", "--extract", "out", "--json", ok=True).json()["findings"]
    assert (names("out"), found["saved"]) == (["a_b-1.zip"], str(Path("out/a_b-1.zip")))
    assert stat.S_IMODE(Path(found["saved"]).stat().st_mode) == 0o600
    Path(found["saved"]).write_bytes(b"precious")
    cli("analyze", "a b.png", "--extract", "out").fails(4, "a_b-1.zip", "--force")
    cli("analyze", "a b.png", "--extract", "a b.png").fails(4, "not a folder")
    cli("analyze", "a b.png", "--extract", "-").fails(2, "folder")
    with pytest.raises(bopkit.UsageError, match="folder"):
        bopkit.analyze("a b.png", extract=True)
    assert Path(found["saved"]).read_bytes() == b"precious"
    cli("analyze", "a b.png", "--extract", "out", "--force", ok=True)
    assert Path(found["saved"]).read_bytes() == archive(b"noon")


def test_hidden_text_cannot_steer_the_terminal(cli):
    message = "\x1b]0;title\x07 and \u202eother words\nthat follow".encode()
    Path("a.png").write_bytes(encoded(overwrite(photo(), b"%d:%b" % (len(message), message))))
    shown = cli("analyze", "a.png", ok=True).out.decode()
    assert r"\x1b]0;title\x07 and \u202eother words\nthat follow" in shown


def test_a_folder_is_reported_past_a_file_that_cannot_be_read(cli):
    Path("in/deeper").mkdir(parents=True)
    files = {"a.png": COVER + b"one", "b.png": COVER[:99], "c.png": COVER}
    for name, content in (files | {"deeper/a.png": COVER + COVER}).items():
        Path("in", name).write_bytes(content)
    ran = cli("analyze", "in", "--extract", "in/found", "--json")
    assert (ran.code, ran.json()["suspicious"], ran.json()["failed"]) == (7, 2, 1)
    assert "b.png" in ran.err
    assert [file.get("suspicious") for file in ran.json()["files"]] == [True, None, False, True]
    assert names("in/found") == ["a-1.txt", "a-2.png"]
    again = bopkit.analyze_files("in", extract="in/found", force=True)
    assert [isinstance(each, bopkit.InputError) for each in again.values()] == [0, 1, 0, 0]
    shown = cli("analyze", "in/a.png", "in/c.png", ok=True).out.decode()
    assert "a.png: suspicious" in shown
    assert "c.png: nothing suspicious" in shown


def test_what_is_saved_is_limited(cli, monkeypatch):
    for name, limit in {"LARGEST_FINDING": 100, "MOST_FOR_A_RUN": 150}.items():
        monkeypatch.setattr(saving, name, limit)
    for name in "abc":
        Path(f"{name}.png").write_bytes(COVER + b"word" * 99)
    ran = cli("analyze", ".", "--extract", "out", "--json", ok=True)
    assert [file["findings"][0]["saved_bytes"] for file in ran.json()["files"]] == [100, 50, 0]
    assert [path.stat().st_size for path in sorted(Path("out").iterdir())] == [100, 50]
    assert ran.err.count("past the limits") == 3


def test_a_bomb_and_a_flood_of_chunks_are_cut_short():
    def chunk(body):
        return (len(body) - 4).to_bytes(4) + body + zlib.crc32(body).to_bytes(4)

    bomb = chunk(b"zTXtComment\0\0" + zlib.compress(b"\1" * (70 << 20), 1))
    analysis = bopkit.analyze(io.BytesIO(COVER[:33] + bomb + COVER[33:]))
    assert analysis.findings[0].size == (32 << 20) + 1
    assert analysis.not_judged[0].startswith("pixels: ")
    flood = b"".join(chunk(b"p%cV%cdata" % (97 + n // 9, 97 + n % 9)) for n in range(50))
    analysis = bopkit.analyze(io.BytesIO(COVER[:33] + flood + COVER[33:]))
    assert len(analysis.findings) == 32
    assert "first 32" in analysis.not_judged[0]


def test_what_cannot_be_judged_has_a_field():
    def subjects(data):
        return [each.partition(":")[0] for each in bopkit.analyze(io.BytesIO(data)).not_judged]

    assert subjects(COVER) == subjects(encoded(photo(), "JPEG")) == []
    assert subjects(encoded(photo(9, 9))) == subjects(encoded(photo(), "GIF")) == ["overwriting"]
    noise = np.random.default_rng(0).integers(256, size=(400, 400), dtype=np.uint8)
    assert subjects(encoded(noise)) == ["overwriting"]
    assert subjects(encoded(photo(8, 8), "JPEG")) == ["coefficients"]
    assert subjects(encoded(photo()[..., 0] > 99)) == ["low bits"]
    pages = {"append_images": [Image.new("L", (9, 9))], "save_all": True}
    assert subjects(encoded(photo(), "TIFF", **pages)) == ["structure", "low bits"]
    assert subjects(encoded(photo(), "PDF", **pages))[:2] == ["structure", "pixels"]
