from .algebra import boolean_product, inner_and, is_orthonormal, outer_and
from .boolean import BooleanMemory
from .bop import Basis, orthonormalize
from .bop_hopfield import BopHopfield
from .dense_hopfield import DenseHopfield
from .enhanced import EnhancedMemory
from .hamming import HammingIndex, Neighbours
from .hopfield import HopfieldNetwork, Settled
from .linear import LinearMemory
from .memory import Memory
from .ntuple import NTupleMemory
from .simulation import Trial, measure_capacity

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
