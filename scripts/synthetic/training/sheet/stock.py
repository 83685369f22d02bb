"""What scenes are made of: pages, papers and lights, which are slow to make, and real textures."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import cv2
import numpy as np
from numpy.random import Generator
from PIL import Image

from bopkit.scan.rasters import closed
from bopkit.scan.sheet.network import SIDE
from scripts.synthetic.training.layouts import labelled_outlines
from scripts.synthetic.training.light.lamps import lamp_colours, paper_colour, shadow_field
from scripts.synthetic.training.light.pages import flat_page

PIECE = np.dtype(
    [("page", "u1", (480, 400, 3)), ("paper", "f2", (192, 160, 3)), ("light", "f2", (192, 160, 3))]
)
_SMALLEST_TEXTURE = 200  # pixels


def piece(debian: Path, rng: Generator) -> np.ndarray:
    light = lamp_colours(rng)
    for _ in range(rng.choice([0, 1, 1, 2, 3])):
        light = light * shadow_field(rng)
    paper = np.broadcast_to(paper_colour(rng), light.shape).astype(np.float32)
    page = 255 * flat_page(rng, debian).colours.clip(0, 1)
    made = [
        cv2.resize(image, PIECE[name].shape[1::-1], interpolation=cv2.INTER_AREA)
        for name, image in zip(PIECE.names, (page, paper, light), strict=True)
    ]
    return np.array(tuple(made), PIECE)


@dataclass(frozen=True)
class Stock:
    """All that it gives is RGB from 0 to 1."""

    pieces: Path
    real: Path
    debian: Path
    textures: Path

    def drawn(self, rng: Generator, name: str) -> np.ndarray:
        """One of the fields of a `PIECE`."""
        pieces = _pieces(self.pieces)
        image = pieces[name][rng.integers(len(pieces))]
        return image / np.float32(255) if name == "page" else image.astype(np.float32)

    def texture(self, rng: Generator) -> np.ndarray:
        return _any(rng, _images(self.textures, "**/*.[jp][pn]g"))

    def manuscript(self, rng: Generator) -> np.ndarray:
        return _any(rng, _images(self.real, "*.jpg"))

    def real_sheet(self, rng: Generator) -> np.ndarray:
        """The middle of a photographed sheet, with its print, creases and light."""
        image = _any(rng, _images(self.real, "photographs/*.jpg"))
        return image[SIDE // 5 : -SIDE // 5, SIDE // 4 : -SIDE // 4]

    def photographed(self, rng: Generator) -> tuple[np.ndarray, np.ndarray]:
        """A square photograph, and its sheet's outline. White on white is the hardest kind."""
        outlines = labelled_outlines()
        odds = np.array([3 if name.endswith("color") else 1 for name in outlines])
        name = list(outlines)[rng.choice(len(odds), p=odds / odds.sum())]
        (image,) = _images(self.real, f"photographs/{name}.jpg")
        return image / np.float32(255), outlines[name] * SIDE

    def real_desk(self, rng: Generator) -> np.ndarray:
        """A patch from beside a photographed sheet, under the light that makes that sheet white."""
        return _any(rng, _real_desks(self.real))

    def real_creases(self, rng: Generator) -> np.ndarray:
        """Grey, and 1 where they are lightest."""
        lower = self.real_sheet(rng)[-SIDE // 4 :].mean(axis=2)  # invoices end above their foot
        return cv2.merge([closed(lower, 7) / lower.max()] * 3)


def _any(rng: Generator, images: list[np.ndarray]) -> np.ndarray:
    return images[rng.integers(len(images))] / np.float32(255)


@cache
def _real_desks(real: Path) -> list[np.ndarray]:
    """The largest square in each corner of each photograph, if that is of some size."""
    patches = []
    for name, outline in labelled_outlines().items():
        with Image.open(real / "photographs" / f"{name}.jpg") as photograph:
            image = np.asarray(photograph.resize((2 * SIDE, 2 * SIDE)))
        sheet = cv2.fillPoly(np.zeros(image.shape[:2], np.uint8), [np.int32(2 * SIDE * outline)], 1)
        lamp = cv2.GaussianBlur(image.astype(np.float32), (0, 0), SIDE / 12) + 12
        white = lamp if name.endswith("color") else cv2.mean(image, sheet)[:3]
        lit = np.uint8((220 * (image + np.float32(12)) / white).clip(0, 255))
        for turns in range(4):
            side = np.argwhere(np.rot90(sheet, turns)).max(axis=1).min() - 8
            if side > SIDE / 4:
                patches.append(np.rot90(lit, turns)[:side, :side].copy())
    return patches


@cache
def _pieces(path: Path) -> np.ndarray:
    return np.memmap(path, PIECE, "r")


@cache
def _images(folder: Path, pattern: str) -> list[np.ndarray]:
    """Square. Textures with holes are leaves and signs, and maps of normals are no colours."""
    images = []
    for path in sorted(folder.glob(pattern)):
        if path.is_symlink() or path.stem.lower().endswith(("nm", "normal", "gloss")):
            continue
        with Image.open(path) as image:
            if min(image.size) >= _SMALLEST_TEXTURE and not image.has_transparency_data:
                image.draft("RGB", (SIDE, SIDE))
                images.append(np.asarray(image.convert("RGB").resize((SIDE, SIDE))))
    if not images:
        raise SystemExit(f"{folder} holds no images; see docs/development.md")
    return images
