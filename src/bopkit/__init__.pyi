from . import core
from .batch.api import convert, process
from .batch.runner import Summary
from .bilevel.binarization import binarize
from .bilevel.combining import logic
from .bilevel.margins import crop, remove_borders
from .bilevel.metrics import Comparison, compare
from .bilevel.morphology import closing, dilate, erode, hit_or_miss, opening, thin
from .bilevel.segmentation import Segments, segment
from .bilevel.skew import Deskewed, deskew, find_skew
from .core.bop import orthonormalize
from .errors import (
    BatchError,
    BopkitError,
    CapacityError,
    InputError,
    NotFoundError,
    OutputError,
    UsageError,
)
from .files.embedding import Capacity, Embedding, capacity, embed
from .files.extraction import extract
from .files.images import FileInfo, info, read_page, read_pages, write_page
from .files.layers import merge_layers, split_layers
from .files.planes import analyze, bit_planes
from .files.teaching import learn_glyphs
from .restore.cleaning import clean
from .restore.denoising import denoise
from .restore.glyphs import GlyphMemory, Match
from .stego.detectors import Analysis
from .stego.envelope import Secret

__version__: str

__all__ = [
    "Analysis",
    "BatchError",
    "BopkitError",
    "Capacity",
    "CapacityError",
    "Comparison",
    "Deskewed",
    "Embedding",
    "FileInfo",
    "GlyphMemory",
    "InputError",
    "Match",
    "NotFoundError",
    "OutputError",
    "Secret",
    "Segments",
    "Summary",
    "UsageError",
    "analyze",
    "binarize",
    "bit_planes",
    "capacity",
    "clean",
    "closing",
    "compare",
    "convert",
    "core",
    "crop",
    "denoise",
    "deskew",
    "dilate",
    "embed",
    "erode",
    "extract",
    "find_skew",
    "hit_or_miss",
    "info",
    "learn_glyphs",
    "logic",
    "merge_layers",
    "opening",
    "orthonormalize",
    "process",
    "read_page",
    "read_pages",
    "remove_borders",
    "segment",
    "split_layers",
    "thin",
    "write_page",
]
