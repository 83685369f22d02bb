"""The network that is trained in torch, against the copy that runs without it."""

from importlib.resources import files

import numpy as np
import pytest

from bopkit.nn.layers import UNIT, read_layers
from bopkit.scan.ink.network import ink_from_network, input_planes, log_odds
from bopkit.scan.survey import Survey
from office import scanned, words
from support import photo


def test_the_weights_are_under_a_megabyte_of_plain_arrays():
    path = files("bopkit.scan.ink") / "network.npz"
    with np.load(path, allow_pickle=False) as arrays:
        assert 0 < sum(array.nbytes for array in arrays.values()) < 1_000_000


def test_the_exported_network_gives_the_odds_that_the_trained_one_does(tmp_path):
    torch = pytest.importorskip("torch", reason="torch comes with the extra `train`")
    from scripts.binarizer.model import InkNetwork
    from scripts.weights import export

    torch.manual_seed(0)
    network = InkNetwork()
    with torch.no_grad():
        for parameter in network.parameters():
            parameter.copy_((1.5 * parameter).half())  # as they are stored
    export(network, tmp_path / "network.npz")
    image = np.ascontiguousarray(photo(96, 128))
    paper, guess = np.full_like(image, 200), image[..., 1] < 100

    margins = [(1, 1), (1, 1), (0, 0)]
    padded = (np.pad(each, margins[: each.ndim], "edge") for each in (image, paper, guess))
    with torch.no_grad():
        planes = torch.from_numpy(input_planes(*padded, 3)) / UNIT
        expected = network(planes.permute(2, 0, 1)[None])[0].numpy()
    found = log_odds(image, paper, guess, 3, read_layers((tmp_path / "network.npz").read_bytes()))
    assert expected.std() > 0.05
    errors = np.abs(found / UNIT - expected)
    assert errors.mean() < 1 / UNIT  # each layer rounds to the last place
    assert errors.max() < 4 / UNIT


@pytest.mark.parametrize("darkness", [0.1, 0.15, 0.9])
def test_passing_over_bare_paper_loses_no_ink(darkness, monkeypatch):
    scan = scanned(darkness * words("call 1.5 Monday", 60, 60, points=9)[:1000, :1400])
    survey, no_guess = Survey.of(scan), np.zeros(scan.shape, bool)
    quick = ink_from_network(survey, no_guess)
    monkeypatch.setattr("bopkit.scan.ink.network.extent", lambda *_: np.s_[:, :])
    thorough = ink_from_network(survey, no_guess)
    assert (quick != thorough).sum() < thorough.sum() / 100
