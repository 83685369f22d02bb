import numpy as np
import pytest

import bopkit
from bopkit.stego.coding import convolutional
from bopkit.stego.robust import carriers
from bopkit.stego.robust.header import Fields, Header
from bopkit.stego.robust.reveal import reveal
from bopkit.stego.robust.spectrum import Extent, to_image, to_spectrum
from specs import robust_reader
from support import FROZEN, pixels, shared

PASSWORD = "pa\u0308ssword"
CONTENT = b"Frozen at format version 1. " * 3
ROBUST = FROZEN / "robust"


@pytest.mark.parametrize("name", ["written.jpg", "sent.jpg", "blurred-and-faded.jpg"])
def test_frozen_version_1_images_open(name):
    assert bopkit.extract(ROBUST / name, password=PASSWORD) == bopkit.Secret(CONTENT, "naïve.txt")


@pytest.mark.parametrize("name", ["written.jpg", "sent.jpg"])
def test_a_reader_written_from_the_specification_opens_them(name):
    assert robust_reader.extract(pixels(ROBUST / name, "L"), PASSWORD) == (1, "naïve.txt", CONTENT)


def test_a_released_picture_is_found_in_a_screenshot():
    path = shared("faults", "documents", "screenshot.jpg")
    assert bopkit.extract(path, password="made up words").content == b"owner 4471"


@pytest.mark.parametrize("name", ["cropped", "wrong-tag", "too-long"])
def test_frozen_failures_hold_nothing(name):
    assert reveal(pixels(ROBUST / f"fails-{name}.jpg"), PASSWORD) is None


@pytest.mark.parametrize(
    ("name", "words"),
    [("version-2", "newer bopkit"), ("unknown-flag", "newer bopkit"), ("short-name", "malformed")],
)
def test_frozen_failures_are_refused(name, words):
    with pytest.raises(bopkit.InputError, match=f"{name}.jpg: .*{words}"):
        bopkit.extract(ROBUST / f"fails-{name}.jpg", password=PASSWORD)


@pytest.mark.usefixtures("quick_keys")
def test_a_header_with_any_fields_is_read_without_a_fault(monkeypatch):
    rng, image = np.random.default_rng(0), pixels(ROBUST / "sent.jpg")
    corners = [(16, 1, 1, 0), (16, 1, 255, 255), (300, 255, 1, 0), (16, 255, 255, 9)]
    for size, down, across, faintness in [*corners, *rng.integers(16, 100, (4, 4)).tolist()]:
        fields = Fields(size, Extent(4 * down, 4 * across), faintness)
        monkeypatch.setattr(Fields, "unpack", lambda _, fields=fields: fields)
        assert reveal(image, PASSWORD) is None


def test_any_flipped_bit_spoils_a_header():
    packed = Header(bytes(range(16)), b"field").pack()
    assert Header.unpack(packed) == (bytes(range(16)), b"field")
    for bit in range(8 * len(packed)):
        assert Header.unpack((int.from_bytes(packed) ^ 1 << bit).to_bytes(len(packed))) is None


def test_the_decoder_finds_the_likeliest_of_all_messages():
    words = np.array([1 - 2.0 * convolutional.encode(bytes([byte])) for byte in range(256)])
    for soft in np.random.default_rng(0).normal(size=(100, words.shape[1])):
        assert convolutional.decode(soft) == bytes([(words @ soft).argmax()])


def test_soft_values_mend_what_hard_decisions_cannot():
    rng = np.random.default_rng(0)
    message = rng.bytes(300)
    sent = 1 - 2.0 * convolutional.encode(message)
    received = sent + rng.normal(0, 0.7, len(sent))
    assert convolutional.decode(received) == message
    assert convolutional.decode(np.sign(received)) != message


def test_carriers_are_what_bop_makes_of_the_subsets_and_are_orthonormal():
    key, band, bits = bytes(32), Extent(60, 92), 500
    found, extent = carriers.all_carriers(key, band, bits), carriers.spectrum_extent(band)
    header, body = carriers.header_carriers(), carriers._deal(key, band, bits)
    subsets = np.zeros((len(found.dither), *extent), bool)
    subsets[header.owners, header.rows, header.columns] = True
    subsets[body.owners + len(header.dither), body.rows, body.columns] = True
    assert subsets.sum(axis=0).max() == 2

    units = np.eye(len(found.dither))
    vectors = np.array([found.spread(unit, extent).ravel() for unit in units])
    assert np.array_equal(
        vectors != 0, bopkit.orthonormalize(subsets.reshape(len(units), -1)).vectors
    )
    assert np.allclose(vectors @ vectors.T, units, atol=1e-6)


def test_a_spectrum_does_not_depend_on_the_size_of_its_image():
    spectrum = np.random.default_rng(0).normal(size=(20, 30))
    for size in (Extent(21, 31), Extent(700, 97)):
        image = to_image(spectrum, size)
        assert np.allclose(to_spectrum(image, Extent(20, 30)), spectrum, atol=1e-4)
        assert np.mean(image**2) == pytest.approx(np.sum(spectrum**2), rel=1e-4)
