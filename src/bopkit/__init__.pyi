from . import core
from .api.batches import convert, process
from .api.embedding import Capacity, Embedding, capacity, embed
from .api.extraction import extract
from .api.images import FileInfo, info, read_page, read_pages, write_page
from .api.layers import merge_layers, split_layers
from .api.planes import analyze, bit_planes
from .api.teaching import learn_glyphs
from .batch.summary import Summary
from .bilevel.cropping import crop
from .bilevel.logic import logic
from .bilevel.metrics import Comparison, compare
from .bilevel.morphology import closing, dilate, erode, hit_or_miss, opening, thin
from .bilevel.segmentation import Segments, segment
from .core.bop.process import orthonormalize
from .errors import (
    BatchError,
    BopkitError,
    CapacityError,
    InputError,
    NotFoundError,
    OutputError,
    UsageError,
)
from .pipeline.cleaning import clean
from .restore.denoising import denoise
from .restore.glyphs import GlyphMemory, Match
from .scan.binarization import binarize
from .scan.geometry.borders import remove_borders
from .scan.geometry.skew import Deskewed, deskew, find_skew
from .stego.analysis.detectors import Analysis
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
