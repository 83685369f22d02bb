"""What steghide, OpenStego and jsteg hid comes back whole."""

import base64
import gzip
import io
import os
import subprocess
from contextlib import suppress
from pathlib import Path

import jpeglib
import numpy as np
import pytest
from PIL import Image

import bopkit
from bopkit.codecs.jpeg.structure import ZIGZAG
from bopkit.io.covers import foreign_secret_in
from bopkit.io.picture import Picture
from bopkit.stego import envelope
from scripts.hiders import encoded
from specs import openstego_writer as openstego
from support import IMAGES, mutations, photo, pixels, program, shared

pytestmark = pytest.mark.usefixtures("quick_keys")
CAT, RGB = Image.fromarray(pixels(IMAGES / "cat.png")), photo(64, 81)
NOTE = b"under the third stone"
# NOTE under the password s3cret, by OpenJDK 17's own ciphers: their parameters, and the ciphertext.
BY_JAVA = {
    b"AES128": (
        "MEwwKwYJKoZIhvcNAQUMMB4ECChfcckeNQpiAgEHAgEQMAwGCCqGSIb3DQIJBQAwHQYJYIZIAWUDBAECBBCx"
        "jhkr0L8K06iLh7mZA+3r",
        "puwbBCGMtvUY+HEd6MIGUUuHU99qQbCB8ug1Q3vvO6w=",
    ),
    b"AES256": (
        "MEwwKwYJKoZIhvcNAQUMMB4ECChfcckeNQpiAgEHAgEgMAwGCCqGSIb3DQIJBQAwHQYJYIZIAWUDBAEqBBCd"
        "AkBssEu5ndXQOLZecHZb",
        "jqk93GfznsoCOlVvzuWXO5MytZQ7oQdXdzUEk69oXoo=",
    ),
    b"DES": ("MA0ECChfcckeNQpiAgEH", "ZOjMUANvIUkejEFWw8IT25sH4S2m0DoS"),
}


def extracted(image, password=""):
    data = image if isinstance(image, bytes) else encoded(image)
    return bopkit.extract(io.BytesIO(data), password=password)


@pytest.fixture
def steghide(cli):
    def hide(content, *flags, cover="a.jpg", image=CAT, password="añejo", **options):
        image.save(cover, **options)
        Path("nöte.bin").write_bytes(content)
        command = [program("steghide"), "embed", "-q", "-cf", cover, "-ef", "nöte.bin"]
        environment = os.environ | {"LC_ALL": "C.UTF-8"}
        subprocess.run([*command, "-p", password, *flags], check=True, env=environment)
        return cover

    return hide


class TestSteghide:
    @pytest.mark.parametrize("cover", ["a.jpg", "a.bmp"])
    def test_payloads_of_many_sizes(self, cover, steghide):
        rng = np.random.default_rng(0)
        for size in (0, 1, 7, 16, 17, 100, 256, 1000):
            content = rng.bytes(size)
            secret = bopkit.extract(steghide(content, cover=cover, quality=90), password="añejo")
            assert (secret.content, secret.name) == (content, "nöte.bin")
            assert secret.made_by == "steghide"

    @pytest.mark.parametrize("cipher", [[], ["-e", "none"]])
    @pytest.mark.parametrize("flags", ["-Z", "-K", "-N", "-Z -K", "-Z -N", "-K -N", "-Z -K -N"])
    def test_without_compression_checksum_or_name(self, flags, cipher, steghide):
        secret = bopkit.extract(steghide(NOTE * 5, *flags.split(), *cipher), password="añejo")
        assert (secret.content, secret.name) == (NOTE * 5, "" if "-N" in flags else "nöte.bin")

    @pytest.mark.parametrize("password", ["", " ", "пароль", "合言葉 🔑", "e\u0301", "x" * 200])
    def test_passwords(self, password, steghide):
        assert bopkit.extract(steghide(NOTE, password=password), password=password).content == NOTE

    @pytest.mark.parametrize(
        ("cover", "mode", "options"),
        [
            ("a.jpg", "L", {}),
            ("a.jpg", "RGB", {"progressive": True}),
            ("a.jpg", "RGB", {"subsampling": 0}),
            ("a.jpg", "RGB", {"subsampling": 1}),
            ("a.bmp", "L", {}),
            ("a.bmp", "P", {}),
            ("a.bmp", "1", {}),
        ],
    )
    def test_kinds_of_cover(self, cover, mode, options, steghide):
        made = steghide(NOTE, cover=cover, image=CAT.convert(mode), **options)
        assert bopkit.extract(made, password="añejo").content == NOTE

    def test_the_command_names_the_program_and_the_file(self, steghide, cli, monkeypatch):
        made = steghide(NOTE)
        Path("nöte.bin").unlink()
        cli("extract", made).fails(6)
        monkeypatch.setenv("BOPKIT_PASSWORD", "añejo")
        assert "made by steghide" in cli("extract", made, ok=True).err
        assert Path("nöte.bin").read_bytes() == NOTE

    @pytest.mark.parametrize("cipher", ["blowfish cbc", "rijndael-128 ctr", "rijndael-256 cbc"])
    def test_another_cipher_is_named(self, cipher, steghide, cli, monkeypatch):
        monkeypatch.setenv("BOPKIT_PASSWORD", "añejo")
        made = steghide(NOTE, "-e", *cipher.split())
        cli("extract", made).fails(3, made, "steghide", *cipher.split())

    def test_an_empty_file_gives_the_empty_password(self, steghide, cli):
        Path("key").touch()
        made = steghide(NOTE, password="")
        assert cli("extract", made, "--password-file", "key", "-o", "-").out == NOTE

    def test_a_changed_image_gives_no_changed_content(self, steghide):
        content = np.random.default_rng(0).bytes(3000)
        image = pixels(steghide(content, "-Z", "-e", "none", cover="a.bmp"))
        image[100, :40, 0] ^= 1
        with pytest.raises(bopkit.InputError, match="damaged"):
            extracted(encoded(image, "BMP"), "añejo")

    def test_analyze_opens_what_has_no_password(self, steghide):
        (found,) = bopkit.analyze(steghide(NOTE, password="")).findings
        assert "steghide" in found.description
        assert found.text == NOTE.decode()


class TestOpenStego:
    def test_the_writers_generator_is_javas(self):
        random, bounds = openstego.JavaRandom(98234782), (81, 64, 3, 1, *[1_500_000_000] * 4)
        by_openjdk = [14, 62, 2, 0, 1378512880, 1448967671, 1466984509, 433439049]
        assert [random.next_int(bound) for bound in bounds] == by_openjdk

    @pytest.mark.parametrize("hide", [openstego.in_order, openstego.scattered])
    @pytest.mark.parametrize(("size", "depth"), [(0, 1), (1, 1), (1500, 1), (2000, 2), (4001, 3)])
    @pytest.mark.parametrize("packed", [False, True])
    def test_plain(self, hide, size, depth, packed):
        content = np.random.default_rng(size).bytes(size)
        body = gzip.compress(content) if packed else content
        head = openstego.header(len(body), depth=depth, packed=packed)
        secret = extracted(hide(RGB, head, body, depth))
        assert (secret.content, secret.name, secret.made_by) == (content, "note.txt", "OpenStego")

    @pytest.mark.parametrize(("cipher", "version"), [*((each, 2) for each in BY_JAVA), (b"DES", 1)])
    def test_encrypted(self, cipher, version):
        parameters, sealed = map(base64.b64decode, BY_JAVA[cipher])
        body = (bytes([len(parameters)]) + parameters) * (version > 1) + sealed
        head = openstego.header(len(body), cipher=cipher, version=version)
        in_order = openstego.in_order(RGB, head, body)
        for image in (in_order, openstego.scattered(RGB, head, body, password="s3cret")):
            assert extracted(image, "s3cret").content == NOTE
        with pytest.raises(bopkit.NotFoundError, match=r"OpenStego.*another password"):
            extracted(in_order, "another")
        (found,) = bopkit.analyze(io.BytesIO(encoded(in_order))).findings
        assert found.kind == "header"
        assert f"OpenStego's header, for note.txt, encrypted with {cipher.decode()}" in str(found)

    def test_a_wrong_password_that_passes_by_chance_is_warned_of(self, caplog):
        parameters, sealed = map(base64.b64decode, BY_JAVA[b"AES128"])
        body = bytes([len(parameters)]) + parameters + sealed
        image = openstego.in_order(RGB, openstego.header(len(body), cipher=b"AES128"), body)
        assert extracted(image, "s3cret").content == NOTE
        assert not caplog.text
        assert extracted(image, "secret").content != NOTE
        assert "the password is wrong" in caplog.text

    @pytest.mark.parametrize("name", [b"../../up.txt", b"/etc/up.txt", b"\x1b[2Jup\n.txt", b".."])
    def test_a_name_cannot_lead_out_of_the_folder(self, name, cli, monkeypatch):
        monkeypatch.delenv("BOPKIT_PASSWORD")  # nor is there a terminal to ask on
        monkeypatch.setattr("getpass.getpass", lambda _: "")
        image = openstego.in_order(RGB, openstego.header(len(NOTE), name), NOTE)
        Path("a.png").write_bytes(encoded(image))
        assert "\x1b" not in cli("extract", "a.png", "-o", "in/", ok=True).err
        (saved,) = Path("in").iterdir()
        assert saved.read_bytes() == NOTE
        assert saved.name.isprintable()

    @pytest.mark.parametrize("hide", [openstego.in_order, openstego.scattered])
    @pytest.mark.parametrize(("size", "depth"), [(2**32 - 1, 1), (1944, 1), (9, 0), (9, 200)])
    def test_a_size_or_depth_that_cannot_be_is_refused(self, hide, size, depth):
        with pytest.raises(bopkit.InputError, match="damaged"):
            extracted(hide(RGB, openstego.header(size, depth=depth), b""))

    def test_it_is_unpacked_only_as_far_as_our_own(self, monkeypatch):
        monkeypatch.setattr(envelope, "MAX_PAYLOAD_BYTES", 10_000)
        body = gzip.compress(bytes(10_001))
        with pytest.raises(bopkit.InputError):
            extracted(openstego.in_order(RGB, openstego.header(len(body), packed=True), body))

    def test_a_damaged_header_raises_only_our_errors(self):
        body = gzip.compress(NOTE)
        for head in mutations(openstego.header(len(body), packed=True)[9:], 60):
            picture = Picture(openstego.in_order(RGB, b"OPENSTEGO" + head[:99], body))
            with suppress(bopkit.BopkitError):
                assert foreign_secret_in(picture, "png", b"", "x").made_by == "OpenStego"


def test_jsteg(tmp_path):
    path, content = tmp_path / "a.jpg", np.random.default_rng(0).bytes(300)
    CAT.crop((0, 0, 448, 296)).save(path, quality=90, subsampling=0)
    image = jpeglib.read_dct(str(path))
    blocks = image.Y.reshape(-1, 64)
    data = b"jsteg" + len(content).to_bytes(4, "little") + content
    bits = iter(np.unpackbits(np.frombuffer(data, np.uint8), bitorder="little").tolist())
    for block in blocks:
        for at in ZIGZAG[1:]:
            if abs(block[at]) > 1 and (bit := next(bits, None)) is not None:
                block[at] = np.sign(block[at]) * (abs(block[at]) & ~1 | bit)
    image.Y = blocks.reshape(image.Y.shape)
    image.write_dct(str(path))
    for password in ("", "any"):
        secret = bopkit.extract(path, password=password)
        assert (secret.content, secret.made_by) == (content, "jsteg")


@pytest.mark.parametrize(
    ("name", "made_by"),
    [("steghide.jpg", "steghide"), ("openstego.png", "OpenStego"), ("jsteg.jpg", "jsteg")],
)
def test_files_that_the_programs_wrote(name, made_by):
    secret = bopkit.extract(shared("stego", name), password="s3cret")
    assert secret.made_by == made_by
    assert b"FLAG{" in secret.content


def test_an_image_of_our_own_is_not_searched_for_the_others(tmp_path, monkeypatch):
    monkeypatch.delattr("bopkit.api.extraction.foreign_secret_in")
    bopkit.embed(IMAGES / "cat.png", NOTE, tmp_path / "a.png", password="long")
    assert bopkit.extract(tmp_path / "a.png", password="long").made_by == "bopkit"
