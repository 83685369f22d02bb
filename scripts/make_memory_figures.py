"""Make the pictures of docs/memory-tutorial.md, from what its own examples compute."""

import contextlib
import doctest
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageDraw, ImageFont

DOCS = Path(__file__).resolve().parents[1] / "docs"
_SHOWN = 10  # digits in a row
_CELL, _GAP, _TITLE, _CAPTION, _FONT_SIZE = 64, 8, 130, 20, 14  # pixels
_GROUND, _UNKNOWN = 235, 0.3  # a grey level, and a darkness
_DARKEST_SAMPLE = 16  # of scikit-learn's digits


def tutorial_names() -> dict[str, Any]:
    page = DOCS / "memory-tutorial.md"
    examples = doctest.DocTestParser().get_doctest(page.read_text(), {}, page.name, str(page), 0)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        if doctest.DocTestRunner().run(examples, clear_globs=False).failed:
            raise SystemExit("the tutorial's examples do not give what it shows")
    return examples.globs


def draw(name: str, rows: dict[str, np.ndarray], captions: Sequence[Sequence[str]] = ()) -> None:
    """Each row is a title and images, in which 0 is paper and 1 is ink."""
    step_x, step_y = _CELL + _GAP, _CELL + _GAP + (_CAPTION if captions else 0)
    figure = Image.new("L", (_TITLE + _SHOWN * step_x, _GAP + len(rows) * step_y), _GROUND)
    pen, font = ImageDraw.Draw(figure), ImageFont.load_default(_FONT_SIZE)
    for row, (title, images) in enumerate(rows.items()):
        y = _GAP + row * step_y
        pen.text((_GAP, y + _CELL // 2), title, 0, font, anchor="lm")
        for column, image in enumerate(images[:_SHOWN]):
            x = _TITLE + column * step_x
            cell = Image.fromarray((255 - 255.0 * image).astype(np.uint8))
            figure.paste(cell.resize((_CELL, _CELL), Image.Resampling.NEAREST), (x, y))
            if captions:
                middle = (x + _CELL // 2, y + _CELL + _CAPTION // 2 + 2)
                pen.text(middle, captions[row][column], 0, font, anchor="mm")
    figure.save(DOCS / "figures" / f"memory-{name}.png", optimize=True)


def main() -> None:
    made = tutorial_names()
    draw("store", {"Stored": made["digits"]})
    draw(
        "recall",
        {
            "20% flipped": made["noisy"],
            "Dense network": made["recalled"],
            "Hebb's rule": made["blended"],
        },
    )
    draw(
        "complete",
        {
            "Asked with": np.where(made["top"], made["halves"], _UNKNOWN),
            "Without known": made["misled"],
            "With known": made["completed"],
        },
    )
    named, truth, chances = made["named"], made["truth"], made["chances"].max(axis=1)
    groups = {"Right": np.flatnonzero(named == truth), "Wrong": np.flatnonzero(named != truth)}
    draw(
        "classify",
        {title: made["unseen"][places] / _DARKEST_SAMPLE for title, places in groups.items()},
        [[f"{named[i]}: {chances[i]:.0%}" for i in places] for places in groups.values()],
    )


if __name__ == "__main__":
    main()
