"""Four JBIG2 decoders that are not ours."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pikepdf
import pypdfium2

from support import ink, program

DICTIONARY, TEXT_REGION, GENERIC_REGION, PAGE_INFORMATION = 0, 7, 39, 48


def _run(*command, folder):
    done = subprocess.run([program(command[0]), *command[1:]], cwd=folder, capture_output=True)
    complaints = [line for line in done.stderr.splitlines() if b"ICC" not in line]
    assert (done.returncode, complaints) == (0, [])


def _in_order(folder, pattern):
    return [ink(path) for path in sorted(Path(folder).glob(pattern))]


def by_poppler(path):
    with tempfile.TemporaryDirectory() as folder:
        _run("pdfimages", Path(path).resolve(), "page", folder=folder)
        return _in_order(folder, "page-*")


def by_mupdf(path):
    """The pages must be of 72 dpi."""
    with tempfile.TemporaryDirectory() as folder:
        _run("mutool", "draw", "-q", "-o", "%04d.pgm", Path(path).resolve(), folder=folder)
        return _in_order(folder, "*.pgm")


def by_pdfium(path):
    with pypdfium2.PdfDocument(path) as pdf:
        bitmaps = (next(page.get_objects()).get_bitmap() for page in pdf)
        return [np.asarray(bitmap.to_pil().convert("L")) < 128 for bitmap in bitmaps]


def by_jbig2dec(path):
    with tempfile.TemporaryDirectory() as folder:
        for number, (shared, own) in enumerate(streams(path)):
            Path(folder, "shared").write_bytes(shared)
            Path(folder, "own").write_bytes(own)
            inputs = ("shared", "own") if shared else ("--embedded", "own")
            _run("jbig2dec", "-o", f"{number:04}.pbm", *inputs, folder=folder)
        return _in_order(folder, "*.pbm")


DECODERS = (by_poppler, by_mupdf, by_pdfium, by_jbig2dec)


def differing(decoded, pages):
    pairs = enumerate(zip(decoded, pages, strict=True))
    return [number for number, pair in pairs if not np.array_equal(*pair)]


def streams(path):
    """The shared segments and its own, for each JBIG2 image of each page."""

    def under(holder):
        for _, each in sorted(holder.Resources.get("/XObject", {}).items()):
            if each.Subtype == "/Form":
                yield from under(each)
            elif each.get("/Filter") == "/JBIG2Decode":
                shared = each.get("/DecodeParms", {}).get("/JBIG2Globals")
                yield b"" if shared is None else shared.read_bytes(), each.read_raw_bytes()

    with pikepdf.open(path) as pdf:
        return [pair for page in pdf.pages for pair in under(page)]


def kinds(segments):
    """T.88, 7.2, for headers of the short form."""
    found = []
    while segments:
        length_at = 7 + (segments[5] >> 5)
        found.append(segments[4])
        segments = segments[length_at + 4 + int.from_bytes(segments[length_at:][:4]) :]
    return found
