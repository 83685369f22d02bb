"""What no input's check can foresee: bugs, closed streams, and a lack of memory or of room."""

import errno
import io
import os
from pathlib import Path

import cv2
import numpy as np
import pytest
from PIL import Image

import bopkit
from bopkit._runtime import scratch
from bopkit.io import formats
from support import IMAGES, ink, launch, number_of, numbered_page, pixels, save

pytestmark = pytest.mark.usefixtures("cli")


def three_pages():
    Path("in").mkdir()
    return [save(numbered_page(number), Path(f"in/{number}.png")) for number in range(3)]


@pytest.fixture
def second_page_meets(monkeypatch):
    def arrange(mishap):
        real = formats.encode

        def encode(picture, *arguments, **options):
            if number_of(picture.pixels) == 1:
                mishap()
            return real(picture, *arguments, **options)

        monkeypatch.setattr(formats, "encode", encode)
        return three_pages()

    return arrange


def exhaust_opencv():
    cv2.resize(np.zeros((2, 2, 4)), (2**24, 2**24))  # 9 petabytes


def test_one_pages_bug_fails_that_page_alone(cli, second_page_meets, monkeypatch):
    pages = second_page_meets(lambda: 1 / 0)
    done = cli("convert", "in", "-o", "out/")
    assert (done.code, sorted(path.name for path in Path("out").iterdir())) == (
        7,
        ["0.png", "2.png"],
    )
    assert "1.png: a bug: ZeroDivisionError" in done.err
    cli("convert", pages[1], "-o", "alone.png").fails(1, "1.png", "a bug")
    monkeypatch.setenv("BOPKIT_DEBUG", "1")
    with pytest.raises(ZeroDivisionError):
        cli("convert", "in", "-o", "again/")


def test_a_callers_own_step_still_raises_to_the_caller():
    with pytest.raises(ZeroDivisionError):
        bopkit.process(three_pages(), "out/", lambda page: 1 / 0)


def test_a_lack_of_memory_in_opencv_is_no_bug(cli, second_page_meets, monkeypatch):
    pages = second_page_meets(exhaust_opencv)
    cli("convert", pages[1], "-o", "out.png").fails(3, "1.png", "too large for the memory")
    monkeypatch.setattr(bopkit, "capacity", lambda cover: exhaust_opencv())
    cli("capacity", pages[0]).fails(1, "out of memory")


@pytest.mark.parametrize("shape", [(3000, 1), (3000, 2, 3), (1, 3000), (40_000, 3, 4)])
def test_narrow_noise_is_written_as_png(cli, shape):
    noise = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
    Image.fromarray(noise).save("noise.tif")
    cli("convert", "noise.tif", "-o", "noise.png", ok=True)
    assert np.array_equal(pixels("noise.png"), noise)


@pytest.mark.parametrize("closed", [(1,), (2,), (0, 1, 2)])
def test_a_command_does_its_work_with_closed_streams(closed):
    def run(*arguments):
        return launch(*arguments, preexec_fn=lambda: [os.close(each) for each in closed])

    page = IMAGES / "clean-page.png"
    assert run("convert", page, "-o", "out.tif", "--json").returncode == 0
    assert np.array_equal(ink("out.tif"), ink(page))
    missing = run("info", "missing.png")
    assert (missing.returncode, missing.stdout) == (3, b"")
    assert run("convert", page, "-o", "-").returncode == (4 if 1 in closed else 0)


class _Full(io.FileIO):
    def write(self, data):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def test_a_full_temporary_folder_is_named_and_costs_only_the_report(cli, monkeypatch):
    class OnAFullDisk(scratch._Scratch, _Full):
        pass

    monkeypatch.setattr(scratch, "_Scratch", OnAFullDisk)
    three_pages()
    done = cli("binarize", "in", "-o", "book.tif", "--report", "review.html")
    done.fails(4, "review.html: not written", "the temporary folder", "No space left", "TMPDIR")
    assert list(map(number_of, bopkit.read_pages("book.tif"))) == [0, 1, 2]
    assert not Path("review.html").exists()
