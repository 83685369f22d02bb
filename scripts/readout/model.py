"""The network of `bopkit.restore.readout`, in torch, with its loss."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from bopkit.nn.layers import UNIT
from bopkit.restore.evidence import INK, MEASURES, PLANES
from bopkit.restore.readout import DOUBT, PATCH, REACH, TAPS

from .examples import COSTS

WIDTH, HEAD_WIDTH = 32, 80
ASKED_PER_EXAMPLE = 1024  # the head trains on a sample of the doubtful pixels


class Readout(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.condition = nn.Conv2d(MEASURES, WIDTH, 1)
        self.embed = nn.Conv2d(PLANES * PATCH**2, WIDTH, 1)
        self.condition_in = nn.Conv2d(WIDTH, WIDTH, 1)
        for name in ("condition_fine", "condition_coarse", "from_coarse", "from_middle"):
            self.add_module(name, nn.Conv2d(WIDTH, WIDTH, 1))
        for name in ("to_middle", "to_coarse"):
            self.add_module(name, nn.Conv2d(WIDTH, WIDTH, 2, stride=2))
        for level in ("fine", "middle", "coarse"):
            for side in ("in", "out"):
                self.add_module(f"{level}_{side}", nn.Conv2d(WIDTH, WIDTH, 3, padding=1))
        for layer in (self.from_coarse, self.from_middle):
            nn.init.zeros_(layer.weight)  # so that the lower levels start by doing no harm
        self.trunk_logits = nn.Conv2d(WIDTH, 2 * PATCH**2, 1)
        nn.init.constant_(self.trunk_logits.bias, -3)
        self.head_1 = nn.Conv2d(len(TAPS) + WIDTH + 2 * PATCH + 1, HEAD_WIDTH, 1)
        self.head_2 = nn.Conv2d(HEAD_WIDTH, 32, 1)
        self.logits = nn.Conv2d(32, 2, 1)

    def trunk(self, patches: Tensor, damage: Tensor) -> Tensor:
        condition = self.condition(damage).relu_()
        condition = condition + self.condition_in(condition).relu_()
        fine = self.embed(patches).relu_() + _enlarge(self.condition_fine(condition), 8)
        fine = fine + self.fine_in(fine).relu_()
        middle = self.to_middle(fine)  # a rectifier here would die, and all that lies behind it
        middle = middle + self.middle_in(middle).relu_()
        coarse = self.to_coarse(middle) + _enlarge(self.condition_coarse(condition), 2)
        coarse = coarse + self.coarse_in(coarse).relu_()
        coarse = coarse + self.coarse_out(coarse).relu_()
        middle = middle + _enlarge(self.from_coarse(coarse), 2)
        middle = middle + self.middle_out(middle).relu_()
        fine = fine + _enlarge(self.from_middle(middle), 2)
        return fine + self.fine_out(fine).relu_()

    def survey(self, planes: Tensor, damage: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """The trunk's features, and each pixel's ink and log-odds, as flat [batch, y, x, 16]."""
        patches = _to_patches(planes)
        inputs = patches.float().div_(UNIT).permute(0, 3, 1, 2)
        features = self.trunk(inputs, damage.permute(0, 3, 1, 2))
        on_paper, on_ink = self.trunk_logits(features).permute(0, 2, 3, 1).chunk(2, dim=3)
        ink = patches.chunk(PLANES, dim=3)[INK] > 0
        return features, ink.flatten(), torch.where(ink, on_ink, on_paper).flatten()

    def look_closely(
        self, planes: Tensor, features: Tensor, ink: Tensor, odds: Tensor, asked: Tensor
    ) -> Tensor:
        """The head's log-odds for the pixels `asked`."""
        first = odds.detach()[asked]
        inputs = _head_inputs(planes, features, first, asked)
        # One product for each part of the input, since only the features need a gradient.
        matrices = self.head_1.weight.flatten(1).split([part.shape[1] for part in inputs], dim=1)
        hidden = functional.linear(inputs[0], matrices[0], self.head_1.bias)
        for part, matrix in zip(inputs[1:], matrices[1:], strict=True):
            hidden.addmm_(part, matrix.T)
        hidden = _on_rows(self.head_2, hidden.relu_()).relu_()
        on_paper, on_ink = _on_rows(self.logits, hidden).T
        return first + torch.where(ink[asked], on_ink, on_paper)

    def forward(self, planes: Tensor, damage: Tensor, labels: Tensor, weight: Tensor) -> Tensor:
        """The losses of the trunk and of the head."""
        features, ink, odds = self.survey(planes, damage)
        labels = _to_patches(labels[:, None])
        wrong = (ink != (labels & 1).bool().flatten()).float()
        weights = (weight.view(-1, 1, 1, 1) * torch.tensor(COSTS)[(labels >> 1).int()]).flatten()

        doubtful = (odds.abs() < DOUBT).nonzero()[:, 0]
        count = ASKED_PER_EXAMPLE * len(planes)
        evenly_spread = (torch.arange(count).double() + torch.rand(1)).mul(len(doubtful) / count)
        asked = doubtful[evenly_spread.long()]
        second = self.look_closely(planes, features, ink, odds, asked)

        loss = functional.binary_cross_entropy_with_logits
        head = loss(second, wrong[asked], weights[asked], reduction="sum") / len(odds)
        return torch.stack([loss(odds, wrong, weights), head * len(doubtful) / count])


def _on_rows(layer: nn.Conv2d, rows: Tensor) -> Tensor:
    """A 1x1 convolution of pixels that are listed one to a row."""
    return functional.linear(rows, layer.weight.flatten(1), layer.bias)


def _enlarge(coarse: Tensor, factor: int) -> Tensor:
    return functional.interpolate(coarse, scale_factor=factor)


def _to_patches(planes: Tensor) -> Tensor:
    """[batch, plane, y, x] of bytes to [batch, y / 4, x / 4, plane * 16], four bytes at a time."""
    quads = planes.contiguous().view(torch.int32).unflatten(2, (-1, PATCH))
    return quads.permute(0, 2, 4, 1, 3).contiguous().flatten(3).view(torch.uint8)


def _head_inputs(planes: Tensor, features: Tensor, odds: Tensor, pixels: Tensor) -> list[Tensor]:
    padded = functional.pad(planes, (REACH,) * 4)
    side, pitch = features.shape[2], padded.shape[3]
    patch, dy, dx = pixels // PATCH**2, pixels // PATCH % PATCH, pixels % PATCH
    y, x = patch // side % side * PATCH + dy, patch % side * PATCH + dx
    corners = (patch // side**2 * PLANES * pitch + y + REACH) * pitch + x + REACH
    offsets = torch.from_numpy((TAPS[:, 0] * pitch + TAPS[:, 1]) * pitch + TAPS[:, 2])
    taps = padded.flatten().index_select(0, (corners.int()[:, None] + offsets.int()).flatten())
    place = torch.eye(PATCH)
    own = features.permute(0, 2, 3, 1).reshape(-1, WIDTH).index_select(0, patch)
    rest = [place.index_select(0, dy), place.index_select(0, dx), odds[:, None] / DOUBT]
    return [taps.view(len(pixels), len(TAPS)).float().div_(UNIT), own, torch.cat(rest, dim=1)]
