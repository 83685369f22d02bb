import io
import subprocess

import jpeglib
import numpy as np
import pytest
from PIL import Image

from bopkit import InputError
from bopkit.codecs.jpeg.image import Jpeg
from bopkit.io.streams import blaming
from support import mutations, photo, program

KINDS = [
    {},
    {"optimize": True, "quality": 100, "subsampling": 0},
    {"progressive": True, "quality": 95},
    {"progressive": True, "restart_marker_blocks": 3, "subsampling": 1},
    {"restart_marker_rows": 1, "quality": 20},
]


def compressed(options, mode="RGB", size=(123, 157)):
    stream = io.BytesIO()
    Image.fromarray(photo(*size)).convert(mode).save(stream, "JPEG", **options)
    return stream.getvalue()


def libjpegs_values(data, tmp_path):
    (tmp_path / "a.jpg").write_bytes(data)
    jpeg = jpeglib.read_dct(str(tmp_path / "a.jpg"))
    return np.concatenate([part.ravel() for part in (jpeg.Y, jpeg.Cb, jpeg.Cr) if part is not None])


@pytest.mark.parametrize("mode", ["L", "RGB", "CMYK"])
@pytest.mark.parametrize("options", KINDS)
def test_unchanged_coefficients_give_the_same_bytes(mode, options):
    data = compressed(options, mode) + b"a trailer"
    jpeg = Jpeg(data)
    assert jpeg.with_values(jpeg.values()) == data


@pytest.mark.parametrize("options", KINDS)
def test_libjpeg_reads_the_same_coefficients_before_and_after_an_edit(options, tmp_path):
    jpeg = Jpeg(compressed(options))
    values = jpeg.values()
    assert np.array_equal(values, libjpegs_values(compressed(options), tmp_path))
    values += np.random.default_rng(0).choice([-1, 0, 1], len(values), p=[0.05, 0.9, 0.05])
    assert np.array_equal(values, libjpegs_values(jpeg.with_values(values), tmp_path))


def test_scans_that_stop_short_of_the_last_bit_are_noticed(tmp_path):
    (tmp_path / "scans").write_text("0: 0 0 0 0; 0: 1 63 0 1;")
    command = [program("jpegtran"), "-scans", tmp_path / "scans"]
    short = subprocess.run(command, input=compressed({}, "L"), capture_output=True).stdout
    assert not Jpeg(short).is_complete()
    assert Jpeg(compressed(KINDS[2])).is_complete()


def test_a_scan_cut_short_is_an_error_even_with_an_end_marker():
    with pytest.raises(InputError, match="truncated"):
        Jpeg(compressed({})[:-400] + b"\xff\xd9")


@pytest.mark.parametrize("options", [KINDS[0], KINDS[3]])
def test_fuzzed_files_recode_or_are_refused(options):
    outcomes = set()
    for data in mutations(compressed(options, size=(24, 40)), 500):
        try:
            with blaming("fuzz"):
                jpeg = Jpeg(data)
                jpeg.with_values(jpeg.values())
            outcomes.add("recoded")
        except InputError as error:
            assert "out of bounds" not in str(error) or "axis" in str(error)  # noqa: PT017
            outcomes.add("refused")
    assert outcomes == {"recoded", "refused"}
