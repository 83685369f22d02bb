from .reader import Reader
from .writer import encode

__all__ = ["Reader", "encode"]
