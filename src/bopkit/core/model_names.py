"""The names by which commands choose a memory model. The command line imports this, so it is light."""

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
