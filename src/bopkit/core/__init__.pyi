from .algebra import boolean_product, inner_and, is_orthonormal, outer_and
from .bop.process import Basis, orthonormalize
from .classification.classifier import NTupleClassifier
from .hamming import HammingIndex, Neighbours
from .memories.boolean import BooleanMemory
from .memories.bop_hopfield import BopHopfield
from .memories.dense_hopfield import DenseHopfield
from .memories.enhanced import EnhancedMemory
from .memories.hopfield import HopfieldNetwork, Settled
from .memories.linear import LinearMemory
from .memories.memory import Memory
from .memories.ntuple import NTupleMemory
from .memories.simulation import Trial, measure_capacity

__all__ = [
    "Basis",
    "BooleanMemory",
    "BopHopfield",
    "DenseHopfield",
    "EnhancedMemory",
    "HammingIndex",
    "HopfieldNetwork",
    "LinearMemory",
    "Memory",
    "NTupleClassifier",
    "NTupleMemory",
    "Neighbours",
    "Settled",
    "Trial",
    "boolean_product",
    "inner_and",
    "is_orthonormal",
    "measure_capacity",
    "orthonormalize",
    "outer_and",
]
