"""The one step of BOP. `orthonormalize` and the coder of `.bop` are both loops around it."""

from typing import TypeVar

import numpy as np

from bopkit._runtime.jit import helper

Word = TypeVar("Word", int, np.uint64)


@helper
def claim(vector: Word, taken: Word) -> tuple[Word, Word]:
    """Eq. 10 on one word: the positions that `vector` keeps, and those now taken."""
    return vector & ~taken, taken | vector
