"""Other programs' payloads are damaged first, and then packed, encrypted and hidden properly."""

import gzip
import hashlib
import io
import tracemalloc
import zlib
from functools import partial

import numpy as np
import pytest
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from PIL import Image

import bopkit
from bopkit.analysis import examination
from bopkit.analysis.low_bits import programs
from bopkit.stego import envelope
from bopkit.stego.foreign import jsteg, openstego, steghide
from scripts.hiders import encoded
from specs import openstego_writer, steghide_writer
from specs.steghide_writer import bits, compressed, deflated, encrypted, header, packed, plain
from support import mutations, photo

RGB = photo(40, 51)
NAME, NOTE = "nöte.txt".encode(), b"under the third stone"
NAMED = plain(NAME + b"\0" + NOTE)


def outcome(read, *arguments):
    """The readers are called bare, as `extract` would turn any exception into one of ours."""
    try:
        return read(*arguments)
    except bopkit.BopkitError as error:
        assert str(error).isprintable()  # noqa: PT017


def steghide_file(message, cover=RGB):
    return encoded(steghide_writer.hidden(cover, message), "BMP")


def by_steghide(message, cover=RGB):
    return steghide.reveal(steghide.bmp_samples(steghide_file(message, cover)), "")


def changed_bits(message, count):
    spare = -len(message) % 8
    return (
        bits(data)[: max(8 * len(data) - spare, 0)] for data in mutations(packed(message), count)
    )


STEGHIDE_LAYERS = {
    "header": ([*header(len(NAMED) + 1), 0, *NAMED], list),
    "ciphertext": (encrypted(deflated(NAMED)), list),
    "deflated": (deflated(NAMED), encrypted),
    "name": (NAMED, lambda named: encrypted(deflated(named))),
    "name, not deflated": ([0, *NAMED], encrypted),
}


@pytest.mark.parametrize("layer", STEGHIDE_LAYERS)
def test_each_layer_of_steghides(layer):
    whole, wrap = STEGHIDE_LAYERS[layer]
    assert by_steghide(wrap(whole)) == bopkit.Secret(NOTE, NAME.decode())
    for message in changed_bits(whole, 40):
        outcome(by_steghide, wrap(message))


def test_a_damaged_bmp_gives_steghide_samples_or_none():
    file = steghide_file(encrypted(deflated(NAMED)))
    for head in mutations(file[:54], 100):
        if samples := steghide.bmp_samples(head.ljust(54) + file[54:]):
            outcome(steghide.reveal, samples, "")


def sealed(data):
    """With AES128 under the empty password, after parameters that end with the vector."""
    key = hashlib.pbkdf2_hmac("sha256", b"", bytes.fromhex("285f71c91e350a62"), 7, 16)
    spare = 16 - len(data) % 16
    cipher = Cipher(algorithms.AES(key), modes.CBC(bytes(16)))
    return b"\x10" + bytes(16) + cipher.encryptor().update(data + bytes([spare]) * spare)


def openstego_image(body, hide=openstego_writer.in_order, cover=RGB, **fields):
    return hide(cover, openstego_writer.header(len(body), NAME, **fields), body)


def with_header(hide, head):
    return hide(RGB, b"OPENSTEGO" + head, BODY)


def by_openstego(image):
    message = openstego.find_message(image, "")
    return message and message.opened("")


PACKED = gzip.compress(NOTE, mtime=0)
BODY = sealed(PACKED)
HEAD = openstego_writer.header(len(BODY), NAME, packed=True, cipher=b"AES128")[9:]
OPENSTEGO_LAYERS = {
    "header": (HEAD, partial(with_header, openstego_writer.in_order)),
    "scattered header": (HEAD, partial(with_header, openstego_writer.scattered)),
    "cipher": (b"AES128", lambda name: openstego_image(BODY, packed=True, cipher=name[:8])),
    "ciphertext": (BODY, partial(openstego_image, packed=True, cipher=b"AES128")),
    "deflated": (PACKED, lambda data: openstego_image(sealed(data), packed=True, cipher=b"AES128")),
}


@pytest.mark.parametrize("layer", OPENSTEGO_LAYERS)
def test_each_layer_of_openstegos(layer):
    whole, wrap = OPENSTEGO_LAYERS[layer]
    assert by_openstego(wrap(whole)) == bopkit.Secret(NOTE, NAME.decode())
    for data in mutations(whole, 25):
        outcome(by_openstego, image := wrap(data))
        assert len(list(programs.in_pixels(image))) <= 1


def test_jstegs_header():
    def by_jsteg(data):
        values = np.int16(bits(b"jsteg" + data)) + 2
        blocks = np.pad(values, (0, -len(values) % 63)).reshape(-1, 63)
        return jsteg.reveal(np.pad(blocks, ((0, 0), (1, 0))))

    whole = len(NOTE).to_bytes(4, "little") + NOTE
    assert by_jsteg(whole).content == NOTE
    for data in mutations(whole, 100):
        secret = outcome(by_jsteg, data)
        assert secret is None or secret.content in data


def test_a_cipher_is_named_only_if_its_name_is_text():
    with pytest.raises(bopkit.InputError, match="damaged"):
        by_openstego(openstego_image(BODY, cipher=b"A\n\x1b[2J"))


def claiming(share, side):
    size = int(share * side * side * 3) - len(openstego_writer.header(0))
    head = openstego_writer.header(size, depth=8)
    return openstego_writer.scattered(np.zeros((side, side, 3), np.uint8), head, b"")


def test_a_claim_to_every_scattered_place_is_met_in_a_small_image_and_refused_in_a_large_one():
    assert len(by_openstego(claiming(1, 20)).content) > 1100
    with pytest.raises(bopkit.InputError, match="too much to gather"):
        by_openstego(claiming(1, 1000))
    (lead,) = programs.in_pixels(claiming(0.8, 1000))
    assert "try extract" in lead.description


def test_steghides_shuffle_and_bomb_take_little_memory(monkeypatch):
    monkeypatch.setattr(steghide, "_DIGITS_AT_ONCE", 1000)
    size, cover = 1 << 20, np.zeros((200, 300, 3), np.uint8)
    bomb = encrypted(compressed(zlib.compress(bytes(size)), 8 * size - 7))
    for message, most in ((header(59_000), 1 << 20), (bomb, 3.5 * size)):
        samples = steghide.bmp_samples(steghide_file(message, cover))
        tracemalloc.start()
        outcome(steghide.reveal, samples, "")
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        assert peak < most


def test_analyze_names_a_bomb_and_extract_opens_it_as_far_as_our_own(monkeypatch):
    monkeypatch.setattr(programs, "LARGEST_FINDING", 1000)
    files = [
        steghide_file(encrypted(deflated(plain(bytes(2001))))),
        encoded(openstego_image(gzip.compress(bytes(2000)), packed=True)),
    ]
    for file in files:
        assert "too much data" in bopkit.analyze(io.BytesIO(file)).findings[0].description
        assert bopkit.extract(io.BytesIO(file), password="").content == bytes(2000)
    monkeypatch.setattr(envelope, "MAX_PAYLOAD_BYTES", 1000)
    with pytest.raises(bopkit.InputError, match="past the limit"):
        bopkit.extract(io.BytesIO(files[0]), password="")


def test_a_bomb_in_every_frame_ends_the_search(monkeypatch):
    monkeypatch.setattr(examination, "_MOST_HELD", 1500)
    first, *rest = (
        openstego_image(gzip.compress(bytes([number]) * 2000), packed=True) for number in range(3)
    )
    file = encoded(first, "TIFF", save_all=True, append_images=list(map(Image.fromarray, rest)))
    found = bopkit.analyze(io.BytesIO(file))
    assert [each.size for each in found.findings] == [2000]
    assert "later frames are not searched" in found.not_judged[-1]
