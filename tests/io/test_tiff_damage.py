"""Damage inside a TIFF's image data is named, in codings where libtiff would only fill it in."""

import io
import struct
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

import bopkit
from bopkit.io.document import Document
from scripts.synthetic.typesetting import text_page
from support import ink, launch, mutations, photo, pixels, shared

T4_OPTIONS, FILL_ORDER = 292, 266
ENTRY, ASCII = struct.Struct("<HHII"), 2
CODINGS = {
    "runs": ("tiff_ccitt", {}),
    "g3": ("group3", {}),
    "g3 in bytes": ("group3", {T4_OPTIONS: 4}),
    "g3 2d": ("group3", {T4_OPTIONS: 1}),
    "g3 2d in bytes, reversed": ("group3", {T4_OPTIONS: 5, FILL_ORDER: 2}),
    "g4": ("group4", {}),
    "g4 reversed": ("group4", {FILL_ORDER: 2}),
}
END_OF_LINE = "000000000001"


def written(samples, compression, tags=(), strip_size=1 << 30):
    """By libtiff. In a fax coding, True is coded as a black run, and shows as white."""
    stream = io.BytesIO()
    options = {"compression": compression, "tiffinfo": dict(tags), "strip_size": strip_size}
    Image.fromarray(samples).save(stream, "TIFF", **options)
    return stream.getvalue()


def first_page(data):
    return tifffile.TiffFile(io.BytesIO(data)).pages[0]


def overwritten(data, filler, share=0.5):
    page = first_page(data)
    at = page.dataoffsets[0] + int(share * page.databytecounts[0])
    filler = filler[: page.dataoffsets[0] + page.databytecounts[0] - at]
    return data[:at] + filler + data[at + len(filler) :]


def retagged(data, **values):
    stream = io.BytesIO(data)
    with tifffile.TiffFile(stream) as file:
        for name, value in values.items():
            file.pages[0].tags[name].overwrite(value)
    return stream.getvalue()


def with_strip(data, strip):
    return retagged(data + strip, StripOffsets=len(data), StripByteCounts=len(strip))


def with_bits(data, change):
    page = first_page(data)
    strip = data[page.dataoffsets[0] :][: page.databytecounts[0]]
    bits = change("".join(f"{byte:08b}" for byte in strip))
    return with_strip(data, np.packbits([bit == "1" for bit in bits]).tobytes())


def read(data):
    with Document("fax.tif", io.BytesIO(data)) as document:
        return document.read(0).pixels


@pytest.mark.parametrize("coding", CODINGS)
@pytest.mark.parametrize("strip_size", [1 << 30, 3000])
def test_sound_faxes_read_exactly_and_in_silence(coding, strip_size, caplog):
    rng = np.random.default_rng(0)
    every_run = np.arange(5300) < np.arange(2700)[:, None] * 2
    pages = [text_page(), every_run, every_run[:, 1:], ~every_run, ~every_run[:, 1:]]
    pages += [rng.random((40, width)) < share for width in (1, 8, 67) for share in (0, 0.1, 0.5, 1)]
    for page in pages:
        assert np.array_equal(read(written(page, *CODINGS[coding], strip_size)), ~page)
    assert not caplog.records


def test_tiles_and_word_aligned_runs():
    page = text_page()[40:140, 40:190]
    padded = np.pad(page, ((0, 28), (0, 42)))
    tiles = [
        written(padded[y : y + 64, x : x + 64], "group4") for y in (0, 64) for x in (0, 64, 128)
    ]
    coded = [t[first_page(t).dataoffsets[0] :][: first_page(t).databytecounts[0]] for t in tiles]
    stream = io.BytesIO()
    layout = {"shape": page.shape, "dtype": "u1", "tile": (64, 64), "photometric": "miniswhite"}
    tifffile.imwrite(stream, iter(coded), compression="zlib", **layout)
    assert np.array_equal(read(retagged(stream.getvalue(), Compression=4, BitsPerSample=1)), page)

    white_row = bytes([0b10011000, 0])  # a white run of 8
    data = with_strip(written(np.zeros((3, 8), bool), "tiff_ccitt"), white_row * 3)
    assert read(retagged(data, Compression=32771, PhotometricInterpretation=0)).sum() == 0


@pytest.mark.parametrize(
    "habit",
    [
        lambda bits: bits.replace(END_OF_LINE, ""),
        lambda bits: bits.removeprefix(END_OF_LINE),
        lambda bits: "1011011" + bits,
        lambda bits: END_OF_LINE * 2 + bits + END_OF_LINE * 6,
        lambda bits: bits + "1111",
    ],
    ids=["no marks", "no first mark", "noise first", "repeated marks", "noise last"],
)
def test_the_habits_of_fax_programs_are_no_damage(habit, caplog):
    page = text_page()
    assert np.array_equal(read(with_bits(written(page, "group3"), habit)), ~page)
    assert not caplog.records


@pytest.mark.parametrize("coding", ["runs", "g4", "g4 reversed"])
@pytest.mark.parametrize("filler", [bytes(8), b"\x5a\x01" * 4])
def test_a_fax_that_cannot_recover_is_refused(coding, filler, cli):
    Path("a.tif").write_bytes(overwritten(written(text_page(), *CODINGS[coding]), filler))
    cli("convert", "a.tif", "-o", "b.png").fails(3, "a.tif", "damaged", "of 700 rows", "-700)")
    assert not Path("b.png").exists()


@pytest.mark.parametrize(("coding", "rows"), [("g3", "(101)"), ("g3 2d", "(101-102)")])
def test_a_few_bad_rows_of_group_3_are_named_and_the_page_is_kept(coding, rows, cli):
    def garble(bits):
        lines = bits.split(END_OF_LINE)
        lines[101] = lines[101][:30] + "1000000001" + lines[101][50:]
        return END_OF_LINE.join(lines)

    page = text_page()
    Path("a.tif").write_bytes(with_bits(written(page, *CODINGS[coding]), garble))
    said = cli("convert", "a.tif", "-o", "b.png", ok=True).err
    assert all(words in said for words in ("a.tif", "damaged", rows))
    changed = np.flatnonzero((ink("b.png") == page).any(axis=1))
    assert set(changed) <= {100, 101}
    assert np.array_equal(ink("b.png")[100], ~page[99])


@pytest.mark.parametrize("coding", ["g3", "g3 2d"])
def test_group_3_that_lost_a_line_of_print_is_refused(coding):
    with pytest.raises(bopkit.InputError, match="rows are lost"):
        read(overwritten(written(text_page(), *CODINGS[coding]), bytes(2000)))


@pytest.mark.parametrize("coding", CODINGS)
def test_a_strip_that_ends_early_is_refused(coding):
    data = written(text_page(), *CODINGS[coding])
    with pytest.raises(bopkit.InputError, match="rows are lost"):
        read(retagged(data, StripByteCounts=first_page(data).databytecounts[0] // 2))


@pytest.mark.parametrize(("height", "remark"), [(701, "(701)"), (650, "50 more row(s)")])
def test_a_height_that_disagrees_with_the_data_is_named(height, remark, caplog):
    data = retagged(written(text_page(), "group4"), ImageLength=height, RowsPerStrip=height)
    assert np.array_equal(read(data)[:650], ~text_page()[:650])
    assert remark in caplog.text


def test_one_damaged_page_fails_alone(cli):
    page = Image.fromarray(text_page())
    page.save("a.tif", compression="group4", save_all=True, append_images=[page, page])
    data = bytearray(Path("a.tif").read_bytes())
    at = tifffile.TiffFile(io.BytesIO(data)).pages[1].dataoffsets[0] + 900
    data[at : at + 8] = bytes(8)
    Path("a.tif").write_bytes(data)
    ran = cli("convert", "a.tif", "-o", "b.tif")
    assert (ran.code, len(bopkit.info("b.tif").pages)) == (7, 2)
    assert "a.tif, page 2: its fax data is damaged" in ran.err


def test_threads_do_not_take_each_others_damage():
    sound = written(text_page(), "group4")
    damaged = overwritten(sound, bytes(8))

    def is_read(data):
        try:
            return np.array_equal(read(data), ~text_page())
        except bopkit.InputError:
            return None

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(is_read, [sound, damaged] * 20)) == [True, None] * 20


@pytest.mark.parametrize("coding", CODINGS)
def test_fuzzed_fax_data_is_read_or_refused(coding):
    data = written(text_page()[40:120, 40:200], *CODINGS[coding])
    page, refused = first_page(data), 0
    for strip in mutations(data[page.dataoffsets[0] :][: page.databytecounts[0]], 100):
        try:
            assert read(with_strip(data, strip)).shape == (80, 160)
        except bopkit.InputError:
            refused += 1
    assert refused


def test_endless_empty_runs_are_damage():
    empty_runs = "00110101" + "0000110111"
    with pytest.raises(bopkit.InputError, match="rows are lost"):
        read(with_bits(written(np.zeros((2, 8), bool), "tiff_ccitt"), lambda _: empty_runs * 999))


@pytest.mark.parametrize("compression", ["tiff_adobe_deflate", "tiff_lzw", "packbits", "jpeg"])
def test_other_codings_read_as_in_libtiff_or_are_refused(compression):
    for samples in (photo(), photo()[..., 0], ~text_page()[:128, :160] * np.uint8(200)):
        data = written(samples, compression)
        assert np.array_equal(read(data), pixels(io.BytesIO(data)))
        half = first_page(data).databytecounts[0] // 2
        for damaged in (
            retagged(data, StripByteCounts=half),
            overwritten(data, b"\xff\xd9" * 20 if compression == "jpeg" else b"\x81" * 300),
        ):
            with pytest.raises(bopkit.InputError, match="damaged"):
                read(damaged)


def test_packbits_of_one_bit_may_be_padded_but_not_overrun():
    data = written(text_page(), "packbits")
    page = first_page(data)
    strip = data[page.dataoffsets[0] :][: page.databytecounts[0]]
    for padding in (b"\0", b"\x80"):
        assert np.array_equal(read(with_strip(data, strip + padding)), ~text_page())
    with pytest.raises(bopkit.InputError, match="damaged within rows 1-700"):
        read(overwritten(data, b"\x81" * 40))


def test_a_wrong_checksum_of_deflate_is_damage():
    data = written(~text_page() * np.uint8(200), "tiff_adobe_deflate")
    for share in np.linspace(0.1, 0.9, 20):
        with pytest.raises(bopkit.InputError, match="damaged"):
            read(overwritten(data, bytes(8), share))


@pytest.mark.parametrize("compression", ["group4", "tiff_lzw"])
def test_an_absent_strip_is_not_painted_in(compression):
    data = written(text_page(), compression, strip_size=20000)
    sizes = first_page(data).databytecounts
    for changed in (sizes[:-1], (0, *sizes[1:])):
        with pytest.raises(bopkit.InputError, match="1 of 4 strips are missing"):
            read(retagged(data, StripByteCounts=changed))


@pytest.mark.parametrize("rows", [64, 128])
def test_a_last_strip_may_be_padded_to_full_height(rows, caplog):
    samples = photo()[..., 0]
    for compression in ("tiff_adobe_deflate", "tiff_lzw", "packbits", "group4", "group3", "jpeg"):
        whole = samples > 99 if "group" in compression else samples
        data = written(
            whole, compression, strip_size=rows * (20 if "group" in compression else 160)
        )
        assert np.array_equal(read(retagged(data, ImageLength=100)), read(data)[:100]), compression
    assert not caplog.records


def test_public_faxes_read_as_in_libtiff_and_in_silence(caplog):
    for path in shared("formats", "tiff").glob("*.[tT][iI][fF]*"):
        with Image.open(path) as image:
            if image.mode == "1":
                assert np.array_equal(next(iter(bopkit.read_pages(path))), ink(path)), path.name
    assert not caplog.records


def with_entry(data, name, **fields):
    """With another `number`, `kind`, `count` or `value` in one entry of the first directory."""
    at = first_page(data).tags[name].offset
    entry = dict(
        zip(("number", "kind", "count", "value"), ENTRY.unpack_from(data, at), strict=True)
    )
    return data[:at] + ENTRY.pack(*(entry | fields).values()) + data[at + ENTRY.size :]


@pytest.mark.parametrize(
    ("compression", "name", "fields", "words"),
    [
        ("raw", "PlanarConfiguration", {"value": 64}, "how its channels are laid out"),
        ("raw", "RowsPerStrip", {"kind": ASCII}, "RowsPerStrip is no whole number"),
        ("raw", "Compression", {"kind": ASCII}, "Compression is no whole number"),
        ("raw", "PhotometricInterpretation", {"count": 2}, "its tags are damaged"),
        ("raw", "PhotometricInterpretation", {"value": 3}, "its tags are damaged"),
        ("packbits", "SamplesPerPixel", {"value": 0}, "its tags are damaged"),
    ],
)
def test_faulty_tags_are_named_as_that(compression, name, fields, words, cli):
    Path("a.tif").write_bytes(with_entry(written(photo(24, 32), compression), name, **fields))
    cli("convert", "a.tif", "-o", "a.png").fails(3, "a.tif", words)


def test_channels_count_towards_the_limit_on_size(cli):
    data = retagged(written(photo(24, 32), "raw"), ImageWidth=32768, SamplesPerPixel=50_000)
    Path("a.tif").write_bytes(data)
    cli("info", "a.tif").fails(3, "a.tif", "50,000 channels are past the limit")


def test_pillow_adds_no_line_of_its_own(tmp_path):
    data = retagged(written(photo(24, 32), "raw"), PhotometricInterpretation=6, SamplesPerPixel=99)
    done = launch("info", "-", input=data)  # pytest would catch the line in this process
    assert (done.returncode, done.stderr.count(b"\n")) == (3, 1)


@pytest.mark.parametrize("compression", ["raw", "packbits", "jpeg", "tiff_lzw", "group3"])
def test_fuzzed_tags_give_a_page_or_a_plain_reason(compression):
    samples = text_page()[40:64, 40:72] if compression == "group3" else photo(24, 32)
    data, rng, reasons = written(samples, compression), np.random.default_rng(0), []
    for name in [tag.name for tag in first_page(data).tags]:
        for field in ("number", "kind", "count", "value"):
            number = int(rng.integers(254, 350) if field == "number" else rng.integers(13))
            try:
                assert bopkit.info(io.BytesIO(with_entry(data, name, **{field: number}))).pages
            except bopkit.InputError as error:
                reasons.append(str(error))
    assert reasons
    assert [reason for reason in reasons if "damaged or unsupported (" in reason] == []


def test_a_tall_last_strip_of_many_channels_is_not_padded(cli):
    data = retagged(written(photo(24, 32), "raw"), RowsPerStrip=32773, SamplesPerPixel=65528)
    Path("a.tif").write_bytes(data)
    cli("info", "a.tif").fails(3, "a.tif", "damaged")


def test_an_orientation_that_is_stored_as_a_fraction_is_written_whole(cli):
    tags = [(274, "2I", 1, (1, 1), True)]
    planes = np.moveaxis(photo(24, 32), 2, 0)
    tifffile.imwrite("a.tif", planes, photometric="rgb", planarconfig="separate", extratags=tags)
    cli("convert", "a.tif", "-o", "b.tif", ok=True)
    assert np.array_equal(tifffile.imread("b.tif"), planes)


def test_a_planar_page_that_is_one_pixel_wide_becomes_a_png(cli):
    planes = np.moveaxis(photo(24, 1), 2, 0)
    tifffile.imwrite("a.tif", planes, photometric="minisblack", planarconfig="separate")
    cli("convert", "a.tif", "-o", "b.png", ok=True)
    assert np.array_equal(pixels("b.png"), planes[0])


def test_a_count_of_channels_that_is_text_is_not_multiplied(cli):
    data = with_entry(written(photo(24, 32), "raw"), "RowsPerStrip", kind=4, value=2**32 - 8)
    Path("a.tif").write_bytes(with_entry(data, "SamplesPerPixel", kind=ASCII))
    cli("info", "a.tif").fails(3, "a.tif", "damaged")


def test_depths_of_a_fax_that_overflow_give_no_warning(cli):
    data = written(text_page()[40:64, 40:72], "group4")
    doubles = {"kind": 12, "count": 2, "value": len(data)}
    depths = struct.pack("<2d", 1e300, 1e300)
    Path("a.tif").write_bytes(with_entry(data, "BitsPerSample", **doubles) + depths)
    cli("info", "a.tif").fails(3, "a.tif", "only one bit")
