"""Generate scans, train the network that finds ink on them and on real ones, and write it."""

import argparse
from functools import partial
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

from bopkit.nn.layers import UNIT
from bopkit.scan.ink.network import PLANES
from scripts.stores import stored_examples
from scripts.training import train
from scripts.unet import UNet
from scripts.weights import export

from .crops import Crops
from .examples import EXAMPLE, PAPER, example

SHIPPED = Path(__file__).parents[2] / "src/bopkit/scan/ink/network.npz"
BATCH = 6
WEIGHTS = (1, 1.3, 4)  # of paper, ink and a point: what is missed is worse than what is added


def ink_network() -> UNet:
    return UNet(PLANES, 32, (16, 32, 48, 64))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("real", type=Path, help="a folder of scans, each with NAME_gt.png")
    parser.add_argument("debian", type=Path, help="a folder of unpacked PDFs")
    parser.add_argument("--output", type=Path, default=SHIPPED)
    parser.add_argument("--scratch", type=Path, default=Path("build"), help="10 GB of examples")
    parser.add_argument("--pages", type=int, default=4500)
    parser.add_argument("--steps", type=int, default=16_000)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()

    make = partial(example, args.real, args.debian)
    examples = stored_examples(args.scratch / "binarizer", make, EXAMPLE, args.pages, args.seed)
    torch.manual_seed(args.seed)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    crops = Crops(examples, np.random.default_rng(args.seed))
    network = ink_network().to(memory_format=torch.channels_last)

    def losses() -> torch.Tensor:
        places = [crops.choose() for _ in range(BATCH)]
        batch = zip(*map(crops.cut, places), strict=True)
        planes, truth = (torch.from_numpy(np.stack(each)) for each in batch)
        odds = network(planes / UNIT)[:, 0]
        for outcome in zip(places, (odds > 0).numpy(), truth.numpy(), strict=True):
            crops.review(*outcome)
        weights = torch.tensor(WEIGHTS)[truth.long()]
        loss = functional.binary_cross_entropy_with_logits
        return loss(odds, (truth != PAPER).float(), weights)[None]

    train(network, losses, args.steps, rate=0.008)
    export(network, args.output)


if __name__ == "__main__":
    main()
