"""The network that is trained in torch, against the copy that runs without it."""

import numpy as np
import pytest

from bopkit.nn.layers import UNIT, read_layers
from bopkit.restore.evidence import gather
from bopkit.restore.page_memory import PageMemory
from bopkit.restore.readout import DOUBT, PATCH, wrong_pixels
from scripts.synthetic.damage import flips
from scripts.synthetic.typesetting import text_page

torch = pytest.importorskip("torch", reason="torch comes with the extra `train`")
SIDE = 160
ROUNDING = 6 / UNIT


def as_page(odds):
    patches = odds.numpy().reshape(SIDE // PATCH, SIDE // PATCH, PATCH, PATCH)
    return patches.swapaxes(1, 2).reshape(SIDE, SIDE)


def test_the_exported_network_decides_as_the_trained_one_does(tmp_path):
    from scripts.readout.model import Readout
    from scripts.weights import export

    torch.manual_seed(0)
    network = Readout()
    with torch.no_grad():
        network.trunk_logits.bias.normal_(0, DOUBT)  # so that the head is asked of only some pixels
        for parameter in network.parameters():
            parameter.copy_((1.5 * parameter).clamp(-7, 7).half())  # as they are stored
    export(network, tmp_path / "readout.npz")
    page = flips(text_page()[32 : 32 + SIDE, 32 : 32 + SIDE], 0.05)
    evidence = gather(page, PageMemory(page, None), np.zeros_like(page))

    planes, damage = (torch.from_numpy(part)[None] for part in evidence)
    with torch.no_grad():
        features, ink, odds = network.survey(planes, damage)
        first = as_page(odds)
        doubtful = (odds.abs() < DOUBT).nonzero()[:, 0]
        odds[doubtful] = network.look_closely(planes, features, ink, odds, doubtful)
    assert 0.1 < len(doubtful) / page.size < 0.9
    expected = as_page(odds)

    thresholds = np.quantile(expected, np.linspace(0.01, 0.99, 200))
    layers = read_layers((tmp_path / "readout.npz").read_bytes())
    found = wrong_pixels(evidence, layers, thresholds.tolist())
    margins = expected - thresholds[:, None, None]
    # Each layer rounds to the last place, which may also tip a pixel in or out of doubt.
    is_clear = (np.abs(margins) > ROUNDING) & (np.abs(np.abs(first) - DOUBT) > ROUNDING)
    assert is_clear.mean() > 0.9
    assert np.array_equal(found[is_clear], margins[is_clear] > 0)
