"""The networks that are trained in torch, against the copies that run without it."""

from dataclasses import replace
from importlib.resources import files
from pkgutil import resolve_name

import numpy as np
import pytest

from bopkit.nn.layers import UNIT, read_layers
from bopkit.nn.unet import run_unet
from bopkit.scan.ink.network import ink_from_network
from bopkit.scan.rasters import as_rgb
from bopkit.scan.survey import Survey
from scripts.synthetic.a4_sheets import words
from scripts.synthetic.scanning import grey_scan


@pytest.mark.parametrize("package", ["ink", "light"])
def test_the_weights_are_under_a_megabyte_of_plain_arrays(package):
    path = files(f"bopkit.scan.{package}") / "network.npz"
    with np.load(path, allow_pickle=False) as arrays:
        assert 0 < sum(array.nbytes for array in arrays.values()) < 1_000_000


@pytest.mark.parametrize("name", ["binarizer.__main__:ink_network", "light.__main__:light_network"])
def test_an_exported_network_gives_the_odds_that_the_trained_one_does(name, tmp_path):
    torch = pytest.importorskip("torch", reason="torch comes with the extra `train`")
    from scripts.weights import export

    torch.manual_seed(0)
    network = resolve_name(f"scripts.{name}")()
    with torch.no_grad():
        for parameter in network.parameters():
            parameter.copy_((1.5 * parameter).half())  # as they are stored
    export(network, tmp_path / "network.npz")
    shape = (130, 194, network.stem.in_channels)
    planes = np.random.default_rng(0).integers(-UNIT, UNIT, shape, np.int16)

    with torch.no_grad():
        expected = network(torch.from_numpy(planes).permute(2, 0, 1)[None] / UNIT)[0].numpy()
    layers = read_layers((tmp_path / "network.npz").read_bytes())
    found = run_unet(planes, layers, len(expected)).transpose(2, 0, 1)
    assert expected.std() > 0.05
    errors = np.abs(found / UNIT - expected)
    assert errors.mean() < 1 / UNIT  # each layer rounds to the last place
    assert errors.max() < 4 / UNIT


@pytest.mark.parametrize("darkness", [0.1, 0.15, 0.9])
def test_passing_over_bare_paper_loses_no_ink(darkness, monkeypatch):
    scan = grey_scan(darkness * words("call 1.5 Monday", 60, 60, points=9)[:1000, :1400])
    survey, no_guess = Survey.of(scan), np.zeros(scan.shape, bool)
    quick = ink_from_network(survey, no_guess)
    monkeypatch.setattr("bopkit.scan.ink.network.extent", lambda *_: np.s_[:, :])
    thorough = ink_from_network(survey, no_guess)
    assert (quick != thorough).sum() < thorough.sum() / 100


@pytest.mark.parametrize("enlargement", [1, 2])
def test_a_grey_page_gets_the_ink_that_its_three_channels_would(enlargement):
    scan = grey_scan(0.3 * words("call 1.5 Monday", 10, 10, points=9)[:300, :700])
    survey, guess = Survey.of(scan, enlargement), scan < 200
    ink = ink_from_network(survey, guess)
    assert ink.any()
    assert np.array_equal(ink, ink_from_network(replace(survey, image=as_rgb(survey.image)), guess))
