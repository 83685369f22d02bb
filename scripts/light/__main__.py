"""Photograph real layouts under many lights, and train the network that finds their paper."""

import argparse
from functools import partial
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

from bopkit.nn.layers import UNIT
from bopkit.scan.light.network import PLANES, Chances
from scripts.stores import stored_examples
from scripts.synthetic.training.light.scenes import NO, UNKNOWN, YES
from scripts.training import train
from scripts.unet import UNet
from scripts.weights import export, restore

from .examples import EXAMPLE, example

SHIPPED = Path(__file__).parents[2] / "src/bopkit/scan/light/network.npz"
BATCH = 4
COVERED_WEIGHT = 2  # a panel that is washed out is worse than a shadow that stays
MAP_WEIGHTS = (1, 1, 0.5)


def light_network() -> UNet:
    return UNet(PLANES, 16, (16, 32, 32, 48, 48, 64), maps=len(Chances._fields))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("real", type=Path, help="a folder that holds `photographs`")
    parser.add_argument("debian", type=Path, help="a folder of unpacked PDFs and photographs")
    parser.add_argument("--output", type=Path, default=SHIPPED)
    parser.add_argument("--scratch", type=Path, default=Path("build"), help="14 GB of examples")
    parser.add_argument("--pages", type=int, default=6000)
    parser.add_argument("--steps", type=int, default=18_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--start", type=Path, help="weights to go on from, with smaller steps")
    args = parser.parse_args()

    make = partial(example, args.real, args.debian)
    examples = stored_examples(args.scratch / "light", make, EXAMPLE, args.pages, args.seed)
    torch.manual_seed(args.seed)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    rng = np.random.default_rng(args.seed)
    network = light_network().to(memory_format=torch.channels_last)
    if args.start:
        restore(network, args.start)

    def losses() -> torch.Tensor:
        planes, truth = _batch(rng, examples)
        with torch.autocast("cpu", torch.bfloat16):
            odds = network(functional.pad(planes / UNIT, (1, 1, 1, 1), "replicate"))
        weights = (truth != UNKNOWN).float()
        weights[:, 0] += (COVERED_WEIGHT - 1) * (truth[:, 0] == NO)
        errors = functional.binary_cross_entropy_with_logits(
            odds.float(), (truth == YES).float(), weights, reduction="none"
        )
        return errors.mean(dim=(0, 2, 3)) * torch.tensor(MAP_WEIGHTS)

    train(network, losses, args.steps, rate=0.001 if args.start else 0.006)
    export(network, args.output)


def _batch(rng: np.random.Generator, examples: np.ndarray) -> tuple[torch.Tensor, torch.Tensor]:
    """Mirrored at random, and now and then on its side or cut small."""
    chosen = examples[rng.integers(len(examples), size=BATCH)]
    down, across = rng.choice([-1, 1], 2)
    part = np.s_[:, ::down, ::across]
    if rng.random() < 0.15:
        height, width = 64 * rng.integers(1, 5, 2)
        top, left = rng.integers(np.subtract(chosen["truth"].shape[1:3], (height, width)))
        part = np.s_[:, top : top + height, left : left + width]
    axes = (0, 2, 1, 3) if rng.random() < 0.2 else (0, 1, 2, 3)
    planes, truth = (chosen[name][part].transpose(axes).copy() for name in ("planes", "truth"))
    return torch.from_numpy(planes).permute(0, 3, 1, 2), torch.from_numpy(truth).permute(0, 3, 1, 2)


if __name__ == "__main__":
    main()
