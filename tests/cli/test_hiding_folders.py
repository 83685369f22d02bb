"""A folder as the payload, and a folder as the cover."""

import io
import os
import shutil
import stat
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import bopkit
from bopkit.api.sending.exact import ExactSender
from bopkit.io import archives, names
from bopkit.io.document import Document
from bopkit.stego import parts
from specs import stego_reader
from support import FROZEN, IMAGES, PASSWORD, mutations, photo, pixels

FROZEN_PASSWORD = "pässword"
FROZEN_TREE = {"a": None, "a/naïve.txt": b"Frozen at format version 1. " * 3, "empty": None}


def tree(folder):
    paths = Path(folder).rglob("*")
    return {
        p.relative_to(folder).as_posix(): p.read_bytes() if p.is_file() else None for p in paths
    }


def archive(*entries, **options):
    file = io.BytesIO()
    with warnings.catch_warnings(action="ignore"), zipfile.ZipFile(file, "w", **options) as made:
        for entry in entries:
            made.writestr(entry, b"" if str(entry).endswith("/") else b"content")
    return bopkit.Secret(file.getvalue(), "papers", is_folder=True)


def link_entry():
    entry = zipfile.ZipInfo("link")
    entry.external_attr = (stat.S_IFLNK | 0o777) << 16
    return entry


@pytest.fixture
def files(cli, quick_keys):
    for folder in ("papers/a/empty", "papers/.hidden", "covers/more"):
        Path(folder).mkdir(parents=True)
    Path("papers/a/ně \\ 😀.txt").write_bytes(b"words " * 99)
    Path("papers/.hidden/-nothing").touch()
    Path("papers/run").touch(0o755)
    Image.fromarray(photo()).save("cover.png")
    Image.fromarray(photo(200, 300)).save("covers/large.png")
    Image.fromarray(photo()).save("covers/small.bmp")
    Image.fromarray(photo(240, 320)).save("covers/more/photo.jpg", quality=95)
    Path("p").write_bytes(np.random.default_rng(0).bytes(900))


@pytest.mark.usefixtures("files")
class TestAFolderAsThePayload:
    def test_it_comes_back_whole_and_private_under_its_name(self, cli):
        cli("embed", "cover.png", "papers/", "-o", "s.png", ok=True)
        cli("extract", "s.png", "--force").fails(4, "papers", "exists")
        Path("papers").rename("original")
        cli("extract", "s.png", ok=True)
        assert tree("papers") == tree("original")
        modes = {path.name: path.stat().st_mode & 0o777 for path in Path("papers").rglob("*")}
        assert (modes["run"], modes["-nothing"], modes["empty"]) == (0o700, 0o600, 0o700)

    def test_names_that_are_the_same_once_cleaned_come_back_distinct(self, cli):
        for name in ("Icon\r", "Icon_", "Icon\n", "Icon_-2", "b\t/x.txt", "b_/x.txt"):
            Path("mac", name).parent.mkdir(parents=True, exist_ok=True)
            Path("mac", name).write_bytes(name.encode())
        cli("embed", "cover.png", "mac", "-o", "s.png", ok=True)
        assert "is saved as Icon_-3" in cli("extract", "s.png", "-o", "back", ok=True).err
        back = tree("back")
        assert sorted(filter(None, back.values())) == sorted(filter(None, tree("mac").values()))
        assert all(back[name] == name.encode() for name in ("Icon_", "Icon_-2", "b_/x.txt"))

    def test_standard_output_gets_a_zip_archive(self, cli):
        cli("embed", "cover.png", "papers", "-o", "s.png", ok=True)
        zipfile.ZipFile(io.BytesIO(cli("extract", "s.png", "-o", "-").out)).extractall("back")
        assert tree("back") == tree("papers")

    def test_a_named_folder_keeps_its_files_and_no_link_in_it_is_followed(self, cli):
        cli("embed", "cover.png", "papers", "-o", "s.png", ok=True)
        Path("back").mkdir()
        for name in ("mine", "run"):
            Path("back", name).write_bytes(b"mine")
        cli("extract", "s.png", "-o", "back").fails(4, "run", "--force")
        assert set(tree("back")) == {"mine", "run"}
        Path("back/a").symlink_to("../covers")
        cli("extract", "s.png", "-o", "back", "--force").fails(4, "is a link")
        Path("back/a").unlink()
        cli("extract", "s.png", "-o", "back", "--force", ok=True)
        assert tree("back") == tree("papers") | {"mine": b"mine"}

    @pytest.mark.parametrize("kind", ["link", "pipe", "name"])
    def test_what_cannot_be_hidden_is_not_passed_over(self, kind, cli):
        if kind == "link":
            Path("papers/odd").symlink_to("../p")
        elif kind == "pipe":
            os.mkfifo("papers/odd")
        else:
            Path(os.fsdecode(b"papers/odd\xff")).touch()
        cli("embed", "cover.png", "papers", "-o", "s.png").fails(3, "odd")

    def test_the_output_may_not_replace_one_of_its_files(self, cli):
        shutil.copy("cover.png", "papers/s.png")
        cli("embed", "cover.png", "papers", "-o", "papers/s.png", "--force").fails(4, "an input")

    @pytest.mark.parametrize(
        "secret",
        [
            archive("fine", "../outside"),
            archive("a/../../outside"),
            archive("/outside"),
            archive("a//b"),
            archive("./"),
            archive(link_entry()),
            archive("same", "same"),
            archive("a", "a/b"),
            archive("a/b", "a"),
            archive("a/" * 101 + "deep"),
            archive("bomb", compression=zipfile.ZIP_DEFLATED),
            bopkit.Secret(b"no archive", is_folder=True),
        ],
    )
    def test_an_unsafe_archive_writes_nothing(self, secret, cli):
        bopkit.embed("cover.png", secret, "s.png", password=PASSWORD)
        before = tree(".")
        cli("extract", "s.png", "-o", "back").fails(3, "s.png", "hidden folder")
        assert tree(".") == before


def test_names_are_changed_only_where_they_must_be(tmp_path, monkeypatch, caplog):
    bopkit.unpack_folder(archive("a\x1b[2J", "x/y", "x/"), tmp_path / "here")
    assert set(tree(tmp_path / "here")) == {"a_[2J", "x", "x/y"}
    assert "is saved as a_[2J" in caplog.text
    monkeypatch.setattr(names, "_ON_WINDOWS", True)
    bopkit.unpack_folder(archive("..\\up", "C:/x", "nul", ".. /y"), tmp_path / "there")
    assert set(tree(tmp_path / "there")) == {".._up", "C_", "C_/x", "_nul", "___", "___/y"}


def test_folders_past_the_limits_are_refused_both_ways(tmp_path, monkeypatch):
    secret = bopkit.pack_folder(IMAGES)
    with pytest.raises(bopkit.InputError, match="limit"):
        archives.archive_of(IMAGES, 500_000)
    monkeypatch.setattr(archives, "MOST_ENTRIES", 3)
    with pytest.raises(bopkit.InputError, match="limit"):
        bopkit.pack_folder(IMAGES)
    with pytest.raises(bopkit.InputError, match="limit"):
        bopkit.unpack_folder(secret, tmp_path / "copy")


def test_fuzzed_archives_stay_in_their_folder_or_are_refused(tmp_path):
    refused, whole = 0, archive("a/", "a/b", "c").content
    backwards = (data[::-1] for data in mutations(whole[::-1], 400))  # its index is at the end
    for content in (*mutations(whole, 200), *backwards):
        try:
            bopkit.unpack_folder(bopkit.Secret(content, is_folder=True), tmp_path / "out")
            shutil.rmtree(tmp_path / "out")
        except bopkit.InputError:
            refused += 1
        assert not tree(tmp_path)
    assert 200 < refused < 600


@pytest.mark.usefixtures("files")
class TestAFolderAsTheCover:
    def test_shares_go_by_the_prudent_sizes(self, cli):
        done = cli("embed", "covers", "p", "-o", "out", "--json").json()
        assert (done["parts"], done["kind"]) == (3, "mixed")
        assert tree("out").keys() == tree("covers").keys()
        for name in ("large.png", "small.bmp", "more/photo.jpg"):
            part = bopkit.api.extraction._part_in(f"out/{name}", PASSWORD, thorough=False)
            prudent = bopkit.capacity(f"covers/{name}").prudent_bytes - parts.PART_OVERHEAD
            assert len(part.piece) == pytest.approx(903 * prudent / done["prudent_bytes"], abs=2)

    def test_parts_are_found_under_any_names_among_other_files(self, cli):
        cli("embed", "covers", "papers", "-o", "out", ok=True)
        Path("got").mkdir()
        shutil.copy("out/small.bmp", "got/1")
        shutil.copy("out/small.bmp", "got/again.txt")
        shutil.copy("out/more/photo.jpg", "got/.2.png")
        shutil.copy("cover.png", "got")
        shutil.copy("p", "got/broken.png")
        Image.fromarray(np.rot90(pixels("out/large.png"))).save("got/0.tif")
        done = cli("extract", "got", "-o", "back", ok=True)
        assert tree("back") == tree("papers")
        assert done.err.count("broken.png") == 1

    def test_missing_parts_are_counted(self, cli):
        cli("embed", "covers", "p", "-o", "out", ok=True)
        cli("extract", "out/small.bmp", "-o", "q").fails(6, "2 of the payload's 3 parts are")
        cli("embed", "covers", "p", "-o", "other", ok=True)
        shutil.copy("other/small.bmp", "out")
        cli("extract", "out", "-o", "q").fails(6, "1 of the payload's 3 parts is missing")
        cli("extract", "covers", "-o", "q").fails(6, "nothing found")
        assert not Path("q").exists()

    def test_two_whole_payloads_are_not_chosen_between(self, cli):
        cli("embed", "covers", "p", "-o", "out", ok=True)
        cli("embed", "cover.png", "--text", "hi", "-o", "out/alone.png", ok=True)
        cli("extract", "out", "-o", "q").fails(2, "more than one", "alone.png")
        Path("out/small.bmp").unlink()
        done = cli("extract", "out")
        assert (done.out, "another payload" in done.err) == (b"hi", True)

    def test_the_stated_capacity_fits_and_a_byte_more_does_not(self, cli):
        most = cli("capacity", "covers", "--json").json()["most_bytes"]
        payload = np.random.default_rng(0).bytes(most + 1)
        with pytest.raises(bopkit.CapacityError, match=f"{most:,} bytes fit"):
            bopkit.embed("covers", payload, "out", password=PASSWORD)
        bopkit.embed("covers", payload[1:], "out", password=PASSWORD)
        assert bopkit.extract("out", password=PASSWORD).content == payload[1:]

    def test_unfit_images_are_named_and_left_out(self, cli):
        Image.new("L", (99, 99)).save("covers/flat.png")
        Image.fromarray(photo() // 2 * 2).save("covers/gaps.png")
        shutil.copy("p", "covers/broken.png")
        said = cli("embed", "covers", "p", "-o", "covers/out", ok=True).err
        assert all(name in said for name in ("flat.png", "gaps.png", "broken.png"))
        assert set(tree("covers/out")) == {"large.png", "small.bmp", "more", "more/photo.jpg"}

    def test_robust_parts_survive_and_names_do_not_collide(self, cli):
        Path("big").mkdir()
        with Image.open(IMAGES / "cat.png") as cat:
            for name in ("a.png", "a.gif"):
                cat.resize((720, 480)).save(f"big/{name}")
        cli("embed", "big", "p", "--robust", "-o", "out", ok=True)
        for name in ("a", "a-2"):
            Image.fromarray(pixels(f"out/{name}.png")).save(f"out/{name}.jpg", quality=60)
            Path(f"out/{name}.png").unlink()
        assert cli("extract", "out", "-o", "-").out == Path("p").read_bytes()

    @pytest.mark.parametrize(
        ("arguments", "code"),
        [
            ("-o -", 2),
            ("-o one.png", 2),
            ("-o out --diff d.png", 2),
            ("-o covers --force", 4),
            ("-o p", 4),
        ],
    )
    def test_an_output_that_is_no_new_folder_is_refused(self, arguments, code, cli):
        cli("embed", "covers", "--text", "hi", *arguments.split()).fails(code)

    def test_a_failure_half_way_leaves_nothing(self, cli, monkeypatch):
        write, before = ExactSender.write, tree(".")

        def fail_on_the_last(sender, *arguments):
            if sender.name.endswith("photo.jpg"):
                raise bopkit.OutputError("no")
            return write(sender, *arguments)

        monkeypatch.setattr(ExactSender, "write", fail_on_the_last)
        assert cli("embed", "covers", "p", "-o", "out").code == 4
        assert tree(".") == before


@given(st.lists(st.tuples(st.integers(0, 50), st.integers(1, 500)), min_size=1), st.floats(0, 1))
def test_shares_add_up_and_pass_a_prudent_size_only_when_they_must(sizes, fullness):
    rooms = [parts.Room(prudent, prudent + more) for prudent, more in sizes]
    size = int(fullness**3 * sum(room.most for room in rooms))
    shares = parts.share_out(size, rooms)
    is_prudent = size <= sum(room.prudent for room in rooms)
    assert sum(shares) == size
    for share, room in zip(shares, rooms, strict=True):
        assert 0 <= share <= (room.prudent if is_prudent else room.most)


def test_fuzzed_parts_are_read_or_refused():
    refused = 0
    for plain in mutations(parts.split(b"\0\0payload", [4, 5])[1], 1000):
        try:
            part = parts.as_part(plain)
            assert part.number < part.total
        except bopkit.InputError:
            refused += 1
    assert refused > 30


def test_frozen_parts_of_a_folder_open(tmp_path):
    secret = bopkit.extract(FROZEN / "stego" / "parts", password=FROZEN_PASSWORD)
    bopkit.unpack_folder(secret, tmp_path)
    assert (secret.name, tree(tmp_path)) == ("papers", FROZEN_TREE)


def test_a_reader_written_from_the_specification_joins_them(tmp_path):
    images = [pixels(path).ravel().tolist() for path in (FROZEN / "stego" / "parts").iterdir()]
    found = [stego_reader.extract(vector, 7, FROZEN_PASSWORD) for vector in images]
    assert [each[:2] for each in found] == [(8, "")] * 3
    flags, name, content = stego_reader.unpack(stego_reader.join([each[2] for each in found]))
    zipfile.ZipFile(io.BytesIO(content)).extractall(tmp_path)
    assert (flags, name, tree(tmp_path)) == (5, "papers", FROZEN_TREE)


def test_the_frozen_folder_that_would_escape_is_refused(cli, monkeypatch):
    monkeypatch.setenv("BOPKIT_PASSWORD", FROZEN_PASSWORD)
    cli("extract", FROZEN / "stego" / "fails-escaping-folder.png").fails(3, "../outside.txt")
    assert not tree(".")


@pytest.mark.parametrize(("output", "exists"), [("new/", False), ("new/", True), ("new", True)])
def test_a_file_goes_under_its_own_name_into_the_folder_that_is_named(output, exists, cli):
    secret = bopkit.Secret(b"at noon", "../notes.txt")
    bopkit.embed(Image.fromarray(photo()), secret, "s.png", password=PASSWORD)
    if exists:
        Path("new").mkdir()
    assert "wrote new/notes.txt" in cli("extract", "s.png", "-o", output, ok=True).err
    assert Path("new/notes.txt").read_bytes() == b"at noon"
    cli("extract", "s.png", "-o", output).fails(4, "new/notes.txt", "--force")
    Path("new/notes.txt").unlink()
    Path("new/notes.txt").symlink_to("../elsewhere")
    cli("extract", "s.png", "-o", output, "--force").fails(4, "new/notes.txt", "link")


@pytest.mark.parametrize("cover", ["covers", "covers/cat.png"])
def test_capacity_decodes_a_cover_once(cover, cli, monkeypatch):
    Path("covers").mkdir()
    Image.fromarray(photo()).save("covers/cat.png")
    read, pages = Document.read, []
    monkeypatch.setattr(Document, "read", lambda *call: pages.append(call) or read(*call))
    assert cli("capacity", cover, "--json").json()["most_bytes"] > 0
    assert len(pages) == 1
