"""Lay real layouts on desks, in books and on scanners, and train the network that finds them."""

import argparse
from functools import partial
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

from bopkit.nn.layers import UNIT
from bopkit.scan.light.network import PLANES
from scripts.stores import stored_examples
from scripts.synthetic.training.sheet.scenes import MAPS, SHEET, UNKNOWN
from scripts.synthetic.training.sheet.stock import PIECE, Stock, piece
from scripts.training import train
from scripts.unet import UNet
from scripts.weights import export, restore

from .examples import EXAMPLE, example

SHIPPED = Path(__file__).parents[2] / "src/bopkit/scan/sheet/network.npz"
BATCH = 8
PIECES = 1500
LOST_WEIGHT = 1.5  # a part of the sheet that is missed is worse than desk that stays
MAP_WEIGHTS = (1, 1.5, 2)  # fingers and neighbours are rare
EDGE_WEIGHT = 3  # the outline is what the mesh is fitted to


def sheet_network() -> UNet:
    return UNet(PLANES, 16, (16, 32, 48, 64, 64, 64), maps=MAPS)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("real", type=Path, help="a folder of scans that holds `photographs`")
    parser.add_argument("debian", type=Path, help="a folder of unpacked PDFs and photographs")
    parser.add_argument("textures", type=Path, help="a folder of pictures of surfaces")
    parser.add_argument("--output", type=Path, default=SHIPPED)
    parser.add_argument("--scratch", type=Path, default=Path("build"), help="18 GB of examples")
    parser.add_argument("--scenes", type=int, default=24_000)
    parser.add_argument("--steps", type=int, default=40_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--start", type=Path, help="weights to go on from, with smaller steps")
    args = parser.parse_args()

    make_piece = partial(piece, args.debian)
    pieces = stored_examples(args.scratch / "pieces", make_piece, PIECE, PIECES, args.seed)
    make = partial(example, Stock(pieces.filename, args.real, args.debian, args.textures))
    examples = stored_examples(args.scratch / "sheet", make, EXAMPLE, args.scenes, args.seed)
    torch.manual_seed(args.seed)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    rng = np.random.default_rng(args.seed)
    network = sheet_network().to(memory_format=torch.channels_last)
    if args.start:
        restore(network, args.start)

    def losses() -> torch.Tensor:
        planes, truth = _batch(rng, examples)
        with torch.autocast("cpu", torch.bfloat16):
            odds = network(functional.pad(planes / UNIT, (1, 1, 1, 1), "reflect"))
        weights = (truth != UNKNOWN).float()
        covers = weights * truth / 100
        sheet = functional.avg_pool2d(covers[:, SHEET, None], 4)
        at_an_edge = (functional.avg_pool2d(sheet, 3, 1, 1, count_include_pad=False) - sheet).abs()
        emphasis = 1 + (LOST_WEIGHT - 1) * sheet + EDGE_WEIGHT * (at_an_edge > 0.01)
        weights[:, SHEET] *= functional.interpolate(emphasis, scale_factor=4)[:, 0]
        errors = functional.binary_cross_entropy_with_logits(
            odds.float(), covers, weights, reduction="none"
        )
        return errors.mean(dim=(0, 2, 3)) * torch.tensor(MAP_WEIGHTS)

    train(network, losses, args.steps, rate=0.003 if args.start else 0.005)
    export(network, args.output)


def _batch(rng: np.random.Generator, examples: np.ndarray) -> tuple[torch.Tensor, torch.Tensor]:
    """Each is mirrored at random, and now and then on its side."""
    planes, truths = [], []
    for chosen in examples[rng.integers(len(examples), size=BATCH)]:
        mirrored = [axis for axis in (0, 1) if rng.random() < 0.5]
        is_sideways = rng.random() < 0.3
        for name, batch in (("planes", planes), ("truth", truths)):
            maps = torch.from_numpy(chosen[name].copy()).flip(mirrored)
            batch.append(maps.transpose(0, 1) if is_sideways else maps)
    return torch.stack(planes).permute(0, 3, 1, 2), torch.stack(truths).permute(0, 3, 1, 2)


if __name__ == "__main__":
    main()
