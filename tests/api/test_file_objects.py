"""A binary file object does wherever a path does."""

import io
import shutil
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import bopkit
from support import FROZEN, IMAGES, PASSWORD, font_file, ink

pytestmark = pytest.mark.usefixtures("quick_keys", "checkout")
PAGE_FILE, CAT = IMAGES / "clean-page.png", IMAGES / "cat.png"
PAGE = ink(PAGE_FILE)


class Pipe(io.RawIOBase):
    """It cannot seek, and moves only a little at a time."""

    def __init__(self, content=b""):
        self.content = io.BytesIO(content)

    def readinto(self, buffer):
        return self.content.readinto(memoryview(buffer)[:1000])

    def write(self, data):
        return self.content.write(data[:1000])


def batch_of(function, source):
    output = io.BytesIO()
    function(source, output)
    return output.getvalue()


READERS = {
    "read_page": (PAGE_FILE, lambda file: bopkit.read_page(file).tobytes()),
    "read_pages": (PAGE_FILE, lambda file: [page.tobytes() for page in bopkit.read_pages(file)]),
    "info": (CAT, bopkit.info),
    "capacity": (CAT, bopkit.capacity),
    "analyze": (CAT, bopkit.analyze),
    "bit_planes": (CAT, lambda file: bopkit.bit_planes(file)["red"].tobytes()),
    "embed": (CAT, lambda file: bopkit.embed(file, "hi", io.BytesIO(), password=PASSWORD).kind),
    "split_layers": (IMAGES / "map.png", lambda file: bopkit.split_layers(file, "m", force=True)),
    "learn_glyphs": (PAGE_FILE, lambda file: bopkit.learn_glyphs([file]).labels),
    "load": (FROZEN / "memories/glyphs.mem", lambda file: bopkit.GlyphMemory.load(file).labels),
    "convert": (CAT, lambda file: batch_of(bopkit.convert, file)),
    "process": (PAGE_FILE, lambda file: batch_of(bopkit.process, file)),
}
WRITERS = {
    "write_page": lambda file: bopkit.write_page(PAGE, file, format="tif"),
    "convert": lambda file: bopkit.convert(CAT, file, format="pdf"),
    "process": lambda file: bopkit.process(PAGE_FILE, file, bopkit.thin, format="pbm"),
    "report": lambda file: bopkit.process(PAGE_FILE, io.BytesIO(), report=file),
    "merge_layers": lambda file: bopkit.merge_layers(
        [shutil.copy(PAGE_FILE, "a-ff0000.png")], file, format="gif"
    ),
    "glyphs": lambda file: bopkit.GlyphMemory([[[1]]], ["dot"]).save(file),
    "memory": lambda file: bopkit.core.BooleanMemory(8).save(file),
}


@pytest.mark.parametrize("name", READERS)
def test_a_stream_is_read_as_its_file_is_and_left_open(name):
    path, read = READERS[name]
    wanted = read(path)
    further_on = io.BytesIO(b"header" + path.read_bytes())
    further_on.read(6)
    with path.open("rb") as opened:
        for stream in (opened, Pipe(path.read_bytes()), further_on):
            assert read(stream) == wanted
            assert not stream.closed


@pytest.mark.parametrize("name", READERS)
def test_a_stream_that_cannot_be_read_is_refused(name):
    path, read = READERS[name]
    with path.open() as text, pytest.raises(bopkit.UsageError, match="text mode"):
        read(text)
    with path.open("rb") as stream:
        stream.read()
        with pytest.raises(bopkit.InputError, match="seek to its start"):
            read(stream)
    with pytest.raises(bopkit.UsageError, match="closed"):
        read(stream)
    with pytest.raises(bopkit.UsageError, match="BytesIO"):
        read(path.read_bytes())


@pytest.mark.parametrize("name", WRITERS)
def test_a_stream_gets_what_a_file_does_and_is_left_open(name):
    pipe = Pipe()
    WRITERS[name]("file")
    WRITERS[name](pipe)
    assert pipe.content.getvalue() == Path("file").read_bytes()
    assert not pipe.closed


@pytest.mark.parametrize("name", WRITERS)
def test_a_stream_that_cannot_be_written_is_refused(name):
    with tempfile.NamedTemporaryFile("w") as wrapped:
        for text in (io.StringIO(), wrapped):
            with pytest.raises(bopkit.UsageError, match="text mode"):
                WRITERS[name](text)
    with Path("LICENSE").open("rb") as stream, pytest.raises(bopkit.UsageError, match="writable"):
        WRITERS[name](stream)


def test_the_format_is_given_or_named_or_png():
    with Path("named.tif").open("wb") as named, tempfile.TemporaryFile() as nameless:
        bopkit.write_page(PAGE, named)
        bopkit.write_page(PAGE, nameless)
        nameless.seek(0)
        assert [bopkit.info(file).format for file in ("named.tif", nameless)] == ["tiff", "png"]
        with pytest.raises(bopkit.OutputError, match="disagrees"):
            bopkit.write_page(PAGE, named, format="png")


def test_a_member_of_an_archive_is_a_binary_file():
    with zipfile.ZipFile("pages.zip", "w") as archive, archive.open("a", "w") as member:
        bopkit.write_page(PAGE, member)
    with zipfile.ZipFile("pages.zip") as archive, archive.open("a") as member:
        assert np.array_equal(bopkit.read_page(member), PAGE)


def test_a_failure_names_the_stream_and_writes_nothing():
    output = io.BytesIO()
    with pytest.raises(bopkit.InputError, match=r"^the stream: not an image"):
        bopkit.convert(io.BytesIO(b"some text"), output)
    with pytest.raises(bopkit.OutputError, match=r"^the stream: holds one page"):
        bopkit.convert([CAT, CAT], output)
    assert not output.getvalue()


def test_an_input_is_not_overwritten_through_its_stream():
    with Path("images/cat.png").open("rb") as cover:
        with pytest.raises(bopkit.OutputError, match="also an input"):
            bopkit.embed(cover, "hi", "images/cat.png", password=PASSWORD, force=True)
        with pytest.raises(bopkit.OutputError, match="also an input"):
            bopkit.convert(cover, "images/cat.png", force=True)


def test_paths_streams_and_images_keep_their_order_and_their_names(monkeypatch):
    Path("scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(Path("scratch").resolve()))
    Path("more").mkdir()
    shutil.copy(CAT, "more")
    inputs = ["images/map.png", Pipe(PAGE_FILE.read_bytes()), Image.new("1", (7, 9)), "more"]
    output = io.BytesIO()
    (result,) = bopkit.convert(inputs, output, format="tif").files
    names = ["images/map.png", "the stream", "the image", str(Path("more/cat.png"))]
    assert (result.output, [page.source for page in result.pages]) == ("the stream", names)
    widths = [page.width for page in bopkit.info(io.BytesIO(output.getvalue())).pages]
    assert widths[1:] == [1240, 7, 451]
    assert not list(Path("scratch").iterdir())


def test_streams_go_into_a_folder_by_name_or_by_place():
    pdf = io.BytesIO()
    bopkit.write_page(PAGE, pdf, format="pdf")
    with CAT.open("rb") as cat:
        bopkit.convert([cat, Pipe(pdf.getvalue())], "copies")
    assert sorted(path.name for path in Path("copies").iterdir()) == ["cat.png", "input-2.pdf"]


def test_masks_a_font_and_a_memory_are_read_from_streams():
    with Path(shutil.copy(PAGE_FILE, "a-000000.png")).open("rb") as mask:
        bopkit.merge_layers([mask], "merged.png")
    assert np.array_equal(bopkit.read_page("merged.png"), PAGE)
    bopkit.core.HopfieldNetwork(8).save("network.mem")
    assert bopkit.core.Memory.load(Pipe(Path("network.mem").read_bytes())).key_bits == 8
    font = Pipe(Path(font_file("DejaVuSans.ttf")).read_bytes())
    assert bopkit.learn_glyphs(font=font, characters="ab").labels == ("a", "b")


@pytest.mark.parametrize(
    ("secret", "wanted"),
    [
        (lambda: "à midi", bopkit.Secret("à midi".encode(), is_text=True)),
        (lambda: bopkit.Secret("noon", "plan"), bopkit.Secret(b"noon", "plan", is_text=True)),
        (lambda: bytearray(b"\0\xff"), bopkit.Secret(b"\0\xff")),
        (lambda: Pipe(b"\0\xff"), bopkit.Secret(b"\0\xff")),
    ],
)
def test_a_secret_goes_from_stream_to_stream_in_the_format_of_its_cover(secret, wanted):
    cover, sent, diff = io.BytesIO(), Pipe(), io.BytesIO()
    bopkit.convert(CAT, cover, format="bmp")
    bopkit.embed(Pipe(cover.getvalue()), secret(), sent, password=PASSWORD, diff=diff)
    assert (sent.content.getvalue()[:2], diff.getvalue()[1:4]) == (b"BM", b"PNG")
    assert bopkit.extract(Pipe(sent.content.getvalue()), password=PASSWORD) == wanted


@pytest.mark.parametrize("secret", [5, np.int64(5), Path("LICENSE"), None, "\ud800", io.StringIO()])
def test_what_is_no_content_is_no_secret(secret):
    with pytest.raises(bopkit.UsageError):
        bopkit.embed(CAT, secret, "sent.png", password=PASSWORD)
