"""The download, against a server that each test starts. No test reaches GitHub."""

import hashlib
import json
import re
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import unquote

import numpy as np
import pytest
from PIL import Image

from benchmarks import download, public_data
from benchmarks.conversions import CONVERSIONS
from benchmarks.public_data import Missing, PublicFile, listed, locate, manifest
from scripts.hiders import encoded
from scripts.synthetic.typesetting import text_page
from support import ink, photo, pixels, shared

COMMIT = "0123456789" * 4


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(path := unquote(self.path))
        answer = self.server.answers.get(path, 404)
        if isinstance(answer, int):
            self.send_error(answer)
            return
        self.send_response(200)
        self.send_header("Content-Length", len(answer))
        self.end_headers()
        self.wfile.write(answer[: len(answer) // 2] if path in self.server.cut_short else answer)

    def log_message(self, *arguments):
        pass


class Repository(HTTPServer):
    """Serves files at GitHub's paths, and holds the manifest that lists them."""

    def __init__(self, folder):
        super().__init__(("127.0.0.1", 0), Handler)
        self.folder, self.rows = folder, []
        self.answers, self.asked, self.cut_short = {}, [], set()

    def add(self, file, content, conversion="copy", expected=None):
        """Returns the path on the server. `expected` is the file that the checksum is of."""
        checksum = (
            "" if conversion == "jpeg" else CONVERSIONS[conversion].checksum(expected or content)
        )
        path = f"a folder/{len(self.rows)}"
        self.rows.append(PublicFile(file, "owner/name", COMMIT, path, conversion, checksum, ""))
        self.answers[served := f"/raw/owner/name/{COMMIT}/{path}"] = content
        return served

    def fetched(self):
        files = (path for path in self.folder.rglob("*") if path.is_file())
        return {path.relative_to(self.folder).as_posix(): path.read_bytes() for path in files}


@pytest.fixture
def server(monkeypatch, tmp_path):
    with Repository(tmp_path / "data") as server:
        address = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setattr(download, "FILES_URL", f"{address}/raw")
        monkeypatch.setattr(download, "LARGE_FILES_URL", f"{address}/lfs")
        monkeypatch.setattr(public_data, "manifest", lambda: server.rows)
        monkeypatch.setenv("BOPKIT_DATA", str(server.folder))
        monkeypatch.setenv("no_proxy", "*")
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


def failure(capsys):
    """The one line of a download that fails."""
    assert download.main([]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    return line


def test_files_come_by_repository_commit_and_path_and_only_once(server):
    first, second = server.add("pages/a.txt", b"one"), server.add("pages/text/b.txt", b"two")
    assert server.rows[0].sha256 == hashlib.sha256(b"one").hexdigest()
    assert download.main([]) == 0
    (server.folder / "pages/a.txt").unlink()
    assert download.main([]) == 0
    assert server.fetched() == {"pages/a.txt": b"one", "pages/text/b.txt": b"two"}
    assert server.asked == [first, second, first]


def test_the_training_pairs_come_only_on_request(server):
    server.add("pages/a", b"one")
    server.add("training/b", b"two")
    download.main([])
    assert [*server.fetched()] == ["pages/a"]
    download.main(["--training"])
    assert sorted(server.fetched()) == ["pages/a", "training/b"]


def test_a_git_lfs_pointer_is_followed(server):
    path = server.add("large", b"version https://git-lfs.github.com/spec/v1\n", expected=b"whole")
    server.answers[path.replace("/raw/", "/lfs/")] = b"whole"
    assert download.main([]) == 0
    assert server.fetched() == {"large": b"whole"}


@pytest.mark.parametrize(
    ("conversion", "answer", "reason"),
    [("copy", 404, "404"), ("copy", b"other", "checksum"), ("jpeg", b"<html>", "cannot be read")],
)
def test_a_bad_file_is_named_and_left_out_and_the_rest_come(
    conversion, answer, reason, server, capsys
):
    server.answers[server.add("bad", b"one", conversion)] = answer
    server.add("good", b"two")
    assert re.match(f"bad: .*{reason}", failure(capsys))
    assert server.fetched() == {"good": b"two"}


def test_a_transfer_that_breaks_leaves_no_part_and_a_rerun_finishes(server, capsys):
    server.add("first", b"one")
    server.cut_short.add(server.add("second", b"two" * 100))
    assert failure(capsys).startswith("download stopped")
    assert server.fetched() == {"first": b"one"}
    server.cut_short.clear()
    assert download.main([]) == 0
    assert server.fetched()["second"] == b"two" * 100


def test_a_server_that_refuses_is_not_asked_again(server, capsys):
    server.answers[refused := server.add("first", b"one")] = 429
    server.add("second", b"two")
    assert "429" in failure(capsys)
    assert server.asked == [refused]


def test_a_server_that_is_down(server, capsys):
    server.add("first", b"one")
    server.add("second", b"two")
    server.shutdown()
    server.server_close()
    assert "refused" in failure(capsys)


def test_a_folder_that_cannot_be_made(server, capsys):
    server.add("first", b"one")
    server.folder.write_text("a file is in the way")
    assert str(server.folder) in failure(capsys)


def test_images_are_converted_and_checked_by_their_pixels(server, capsys):
    page, colour = text_page(), photo()
    truth, grey = encoded(~page, compress_level=1), np.uint8(255 * ~page)
    server.add("scan.png", encoded(colour, "BMP"), "rgb", encoded(colour, compress_level=1))
    server.add("black_gt.png", encoded(grey, "BMP"), "truth", truth)
    server.add("white_gt.png", encoded(~grey), "truth", truth)
    server.add("book.tif", encoded(~page, "TIFF"), "group4", truth)
    server.add("scan.jpg", encoded(colour), "jpeg")
    server.add("changed.png", encoded(colour[::-1]), "rgb", encoded(colour))
    assert re.match("changed.png: .*checksum", failure(capsys))

    assert np.array_equal(pixels(server.folder / "scan.png"), colour)
    for name in ("black_gt.png", "white_gt.png", "book.tif"):
        assert np.array_equal(ink(server.folder / name), page)
    with Image.open(server.folder / "book.tif") as book:
        assert book.info == {"compression": "group4", "dpi": (300, 300)}
    with Image.open(server.folder / "scan.jpg") as scan:
        assert (scan.format, scan.size) == ("JPEG", colour.shape[1::-1])


def test_the_corners_are_cut_down_to_the_listed_photographs(server):
    marked = {"images": {"a.jpg": {"width": 9, "corners": [1]}, "b.jpg": {"corners": [2]}}}
    kept = b'{"images": {"a.jpg": {"corners": [1]}}}\n'
    server.add("phone/sheets/a.jpg", b"a photograph")
    server.add("phone/sheets/corners.json", json.dumps(marked).encode(), "corners", kept)
    assert download.main([]) == 0


def test_part_of_a_set_does_not_count_as_the_set(server):
    server.add("pages/a", b"one")
    server.add("pages/b", b"two")
    download.main([])
    assert locate(server.folder, "pages") == server.folder / "pages"
    (server.folder / "pages/b").unlink()
    with pytest.raises(Missing, match=r"pages/b .*make data"):
        locate(server.folder, "pages")
    with pytest.raises(Missing, match="no public address"):
        locate(server.folder, "faults")


def test_every_row_of_the_manifest_is_pinned_and_credited():
    assert len({row.file for row in manifest()}) == len(manifest())
    for row in manifest():
        assert re.fullmatch(r"[\w.-]+/[\w.-]+ [0-9a-f]{40}", f"{row.repository} {row.commit}"), row
        assert len(row.sha256) == (0 if row.conversion == "jpeg" else 64), row
        assert row.conversion in CONVERSIONS, row
        assert row.credit, row


def test_the_public_files_are_those_of_the_manifest():
    folder = shared()
    for row in listed():
        checksum = CONVERSIONS[row.conversion].checksum((folder / row.file).read_bytes())
        assert checksum == row.sha256, row.file
