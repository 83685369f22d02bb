"""Take layers from torch to the plain arrays that `bopkit.nn.layers` runs, and back."""

from pathlib import Path

import numpy as np
import torch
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


def restore(network: nn.Module, path: Path) -> None:
    """Undo `export`."""
    with np.load(path) as arrays, torch.no_grad():
        for name, layer in network.named_children():
            outputs, inputs = layer.weight.shape[:2]
            weights = arrays[name].transpose(3, 2, 0, 1)[:outputs, :inputs]
            layer.weight.copy_(torch.from_numpy(weights))
            layer.bias.copy_(torch.from_numpy(arrays[f"{name}.bias"][:outputs]))
