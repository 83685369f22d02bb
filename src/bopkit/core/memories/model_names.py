"""The names of the memory models, apart from them so that `--help` need not import numba."""

from typing import Literal, TypeAlias

ModelName: TypeAlias = Literal[
    "boolean",
    "enhanced",
    "ntuple",
    "linear",
    "gram-schmidt",
    "hebbian",
    "storkey",
    "projection",
    "dense",
    "bop-hopfield",
]
