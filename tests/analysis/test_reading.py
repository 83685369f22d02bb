"""What `analyze` reads for the user: metadata, a pattern, one layout, frames, and its report."""

import base64
import io
import subprocess
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, PngImagePlugin

import bopkit
from scripts.hiders import archive, encoded, overwrite
from support import photo, pixels, program

RGB = photo(64, 81)
NOTE = "the key is under the third stone"
HOSTILE = "<script>alert(1)</script>\x1b[2J\x07 & \u202e"


def with_texts(image=RGB, **texts):
    chunks = PngImagePlugin.PngInfo()
    for keyword, text in texts.items():
        chunks.add_text(keyword, text, zip=len(text) > 40)
    return encoded(image, pnginfo=chunks)


def analysis(data, **options):
    return bopkit.analyze(io.BytesIO(data), **options)


def animation(frames, format="PNG", **options):
    later = [Image.fromarray(each) for each in frames[1:]]
    return encoded(frames[0], format, save_all=True, append_images=later, **options)


class TestMetadata:
    @pytest.mark.parametrize(
        ("suffix", "tag"),
        [
            ("png", "PNG:Artist"),
            ("png", "EXIF:Artist"),
            ("png", "XMP:Title"),
            ("jpg", "Comment"),
            ("jpg", "EXIF:Model"),
            ("jpg", "EXIF:UserComment"),
            ("jpg", "EXIF:XPComment"),
            ("jpg", "GPS:GPSMapDatum"),
            ("jpg", "XMP:Rights"),
            ("jpg", "IPTC:Caption-Abstract"),
            ("gif", "Comment"),
            ("gif", "XMP:Creator"),
            ("tif", "EXIF:ImageDescription"),
            ("webp", "EXIF:Artist"),
            ("webp", "XMP:Subject"),
        ],
    )
    def test_what_exiftool_writes_is_listed_and_not_suspicious(self, suffix, tag, tmp_path):
        Image.fromarray(RGB[:16, :16]).save(path := tmp_path / f"a.{suffix}")
        note = NOTE if "IPTC" in tag else f"{NOTE}, añejo"
        subprocess.run([program("exiftool"), "-q", f"-{tag}={note}", path], check=True)
        found = bopkit.analyze(path)
        assert note in [entry.text for entry in found.metadata]
        assert not found.suspicious

    def test_base64_and_hexadecimal_are_decoded_and_words_are_not(self):
        spelled = {"A": base64.b64encode(NOTE.encode()).decode(), "B": NOTE.encode().hex()}
        found = analysis(with_texts(**spelled, C="Software", D="20240101", E="deadbeef"))
        assert [entry.decoded for entry in found.metadata] == [NOTE, NOTE, None, None, None]

    def test_a_file_in_it_is_saved(self, tmp_path):
        data = with_texts(Title=base64.b64encode(archive(b"x")).decode())
        found = analysis(data, extract=tmp_path).findings[-1]
        assert Path(found.saved).read_bytes() == archive(b"x")

    def test_entities_in_xmp_are_not_expanded(self):
        xmp = b'<!DOCTYPE a [<!ENTITY b "ha"><!ENTITY c "&b;&b;">]><a>&c;</a>'
        (entry,) = analysis(encoded(RGB, "JPEG", xmp=xmp)).metadata
        assert entry.text == xmp.decode()


class TestGrep:
    @pytest.mark.parametrize(
        ("data", "place"),
        [
            (with_texts(Title="x" * 50 + " ctf{a}"), "the text Title"),
            (with_texts(Title=base64.b64encode(b"it is ctf{a}").decode()), "decoded"),
            (encoded(RGB) + b"\xffctf{a}", "own bytes"),
            (encoded(overwrite(RGB, b"\xffctf{a}\xff", "gb", 2, "yx")), "gb, by columns"),
            (encoded(overwrite(RGB, b"ctf{a}", skipped=9001)), "bit 0 of rgb"),
        ],
        ids=lambda each: each if isinstance(each, str) else "",
    )
    def test_it_finds_what_is_too_short_to_be_a_finding(self, data, place):
        (match, *_) = analysis(data, grep=r"ctf\{.\}").matches
        assert "ctf{a}" in match.text
        assert place in match.place

    def test_no_match_and_bad_patterns(self, cli):
        Path("a.png").write_bytes(encoded(RGB))
        assert cli("analyze", "a.png", "--grep", "ctf{.*}", "--json").json()["matches"] == []
        cli("analyze", "a.png", "--grep", "(").fails(2, "regular expression")
        cli("analyze", "a.png", "--grep", "").fails(2, "empty")


class TestLayout:
    @pytest.mark.parametrize(
        ("spelling", "layout"),
        [
            ("b1,rgb,lsb,xy", ("rgb", 1, "xy", "big")),
            ("b1,bgr,msb,xY", ("bgr", 1, "xY", "little")),
            ("yx,3b,g", ("g", 3, "yx", "big")),
            ("b8,rb,lsb,YX", ("rb", 8, "YX", "big")),
        ],
    )
    def test_all_of_it_is_saved_and_nothing_else(self, spelling, layout, cli):
        size = RGB[..., 0].size * len(layout[0]) * layout[1] // 8
        noise = np.random.default_rng(0).bytes(size)
        Path("a.png").write_bytes(encoded(overwrite(RGB, noise, *layout)) + b"appended")
        cli("analyze", "a.png", "--layout", spelling, "--extract", "found", ok=True)
        assert [path.read_bytes() for path in Path("found").iterdir()] == [noise]

    def test_a_findings_spelling_reads_it_again(self, tmp_path):
        data = encoded(overwrite(RGB, NOTE.encode(), "bgr", 2, "yx", "little"))
        (found,) = analysis(data).findings
        assert found.layout == "b2,bgr,msb,yx"
        assert analysis(data, layout=found.layout).findings[0].text.startswith(NOTE)

    @pytest.mark.parametrize("spelling", ["b9", "b0", "", "b1,rgq", "xx", "b1,a", "b3p,r", "r9"])
    def test_one_that_is_not_there_is_refused(self, spelling, cli):
        Path("a.png").write_bytes(encoded(RGB))
        cli("analyze", "a.png", "--layout", spelling).fails(2)


class TestFrames:
    FRAMES = (RGB, RGB[::-1], overwrite(RGB[:, ::-1], NOTE.encode() + b"\0"))

    @pytest.mark.parametrize("format", ["PNG", "WEBP", "TIFF"])
    def test_a_later_one_is_searched(self, format):
        options = {"lossless": True} if format == "WEBP" else {}
        (found,) = analysis(animation(self.FRAMES, format, **options)).findings
        assert found.text == NOTE
        assert found.place.startswith("frame 3, ")

    def test_a_later_frame_of_a_gif_keeps_its_indices(self):
        first, second = (Image.fromarray(each).quantize(256) for each in self.FRAMES[:2])
        indices = overwrite(np.asarray(second), NOTE.encode() + b"\0", "r")
        second.putdata(indices.ravel())
        files = [io.BytesIO(), io.BytesIO()]
        for image, file in zip((first, second), files, strict=True):
            image.save(file, "GIF", optimize=False, include_color_table=True)
        alone = files[1].getvalue()
        data = files[0].getvalue()[:-1] + alone[alone.index(b",\0\0\0\0", 13 + 768) :]
        (found,) = analysis(data).findings
        assert (found.text, found.place) == (NOTE, "frame 2, bit 0 of i, by rows")
        assert (bopkit.bit_planes(io.BytesIO(data), frame=2)["index"][0] == indices & 1).all()

    def test_planes_draws_each_or_one(self, cli):
        Path("a.png").write_bytes(animation(self.FRAMES))
        Path("b.png").write_bytes(animation([*self.FRAMES[:2], RGB[:, ::-1]]))
        one = ("--plane", 0, "--channel", "green")
        cli("planes", "a.png", *one, "--frame", 3, "-o", "third.png", ok=True)
        assert (pixels("third.png") == self.FRAMES[2][..., 1] & 1).all()
        for name in "ab":
            cli("planes", f"{name}.png", "-o", f"{name}-sheet.png", ok=True)
        assert (pixels("a-sheet.png") != pixels("b-sheet.png")).any()
        cli("planes", "a.png", "--frame", 4, "-o", "x.png").fails(2, "a.png", "1 to 3")


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.images, self.text = set(), [], ""
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        if tag == "img":
            data = base64.b64decode(dict(attributes)["src"].partition(";base64,")[2])
            self.images.append(pixels(io.BytesIO(data)))

    def handle_data(self, data):
        self.text += data


class TestReport:
    def test_it_has_the_planes_the_metadata_and_the_findings(self, cli):
        image = overwrite(RGB, NOTE.encode())
        Path("a.png").write_bytes(with_texts(image, Author="a poet"))
        cli("analyze", "a.png", "--report", "a.html", ok=True)
        page = Page("a.html")
        assert NOTE in page.text
        assert "a poet" in page.text
        assert len(page.images) == 2 + 3 * 8
        assert (page.images[-1] == image[..., 2] & 1).all()

    def test_the_remapped_palette_parts_equal_colours(self, cli):
        indices = np.zeros((20, 20), np.uint8)
        indices[5:9] = 1
        image = Image.fromarray(indices)
        image.putpalette([9, 9, 9] * 2)
        image.save("a.png")
        cli("analyze", "a.png", "--report", "a.html", ok=True)
        seen, remapped = (each.astype(int) for each in Page("a.html").images[:2])
        assert (seen[0] == seen[5]).all()
        assert abs(remapped[0, 0] - remapped[5, 0]).max() > 50

    def test_text_from_a_file_stays_text(self, cli):
        Path("in").mkdir()
        message = overwrite(RGB, b"Here is <script>what they say</script> to us\x1b[2J\0")
        Path("in/<i>.png").write_bytes(with_texts(message, **{"<b>": HOSTILE}) + HOSTILE.encode())
        Path("in/<u>.png").write_bytes(b"")
        ran = cli("analyze", "in", "--report", "a.html", "--grep", "script.*")
        assert ran.code == 7
        page = Page("a.html")
        assert not page.tags & {"script", "b", "i", "u"}
        for shown in (page.text, ran.out.decode()):
            assert "<script>alert(1)</script>" in shown
            assert not set(shown) & set("\x1b\x07\u202e")

    def test_it_replaces_no_file(self, cli):
        Path("a.png").write_bytes(encoded(RGB))
        Path("a.html").write_text("mine")
        cli("analyze", "a.png", "--report", "a.html").fails(4, "a.html")
        cli("analyze", "a.png", "--report", "a.png", "--force").fails(4, "a.png")
        assert Path("a.html").read_text() == "mine"
