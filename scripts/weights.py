"""Export layers from torch as the plain arrays that `bopkit.nn.layers` runs."""

from pathlib import Path

import numpy as np
from torch import nn

from bopkit.nn.products import LANES


def export(network: nn.Module, path: Path) -> None:
    arrays = {}
    for name, layer in network.named_children():
        weights, bias = layer.weight.detach().numpy(), layer.bias.detach().numpy()
        spare = (0, -len(bias) % LANES)
        in_pairs = (0, weights.shape[1] * weights.shape[3] % 2)  # inputs are read two at a time
        weights = np.pad(weights.transpose(2, 3, 1, 0), [(0, 0), (0, 0), in_pairs, spare])
        arrays[name] = np.ascontiguousarray(weights, np.float16)
        arrays[f"{name}.bias"] = np.pad(bias, spare).astype(np.float16)
    np.savez_compressed(path, **arrays)
