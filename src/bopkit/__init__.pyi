from . import core
from .analysis.analyzing import analyze, analyze_files
from .analysis.findings import Analysis, Excerpt, Finding
from .analysis.planes import bit_planes
from .api.batches import convert, process
from .api.capacities import Capacity, capacity
from .api.cleaning import clean_files
from .api.embedding import Embedding, embed
from .api.extraction import extract
from .api.framing import (
    crop_to_sheet,
    find_orientation,
    find_sheet,
    flatten,
    split_spread,
    turn_upright,
)
from .api.hidden_folders import pack_folder, unpack_folder
from .api.images import FileInfo, info, read_page, read_pages, write_page
from .api.layers import merge_layers, split_layers
from .api.marking import Marking, mark
from .api.scans import clean, clear_margins, guess_dpi, is_blank, read_words
from .api.teaching import learn_glyphs
from .api.tracing import Attribution, Tracing, trace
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
from .restore.denoising import denoise
from .restore.glyphs import GlyphMemory, Match
from .scan.binarization import binarize
from .scan.geometry.borders import remove_borders
from .scan.geometry.skew import Deskewed, deskew, find_skew
from .scan.ocr.words import Word
from .stego.envelope import Secret

__version__: str

__all__ = [
    "Analysis",
    "Attribution",
    "BatchError",
    "BopkitError",
    "Capacity",
    "CapacityError",
    "Comparison",
    "Deskewed",
    "Embedding",
    "Excerpt",
    "FileInfo",
    "Finding",
    "GlyphMemory",
    "InputError",
    "Marking",
    "Match",
    "NotFoundError",
    "OutputError",
    "Secret",
    "Segments",
    "Summary",
    "Tracing",
    "UsageError",
    "Word",
    "analyze",
    "analyze_files",
    "binarize",
    "bit_planes",
    "capacity",
    "clean",
    "clean_files",
    "clear_margins",
    "closing",
    "compare",
    "convert",
    "core",
    "crop",
    "crop_to_sheet",
    "denoise",
    "deskew",
    "dilate",
    "embed",
    "erode",
    "extract",
    "find_orientation",
    "find_sheet",
    "find_skew",
    "flatten",
    "guess_dpi",
    "hit_or_miss",
    "info",
    "is_blank",
    "learn_glyphs",
    "logic",
    "mark",
    "merge_layers",
    "opening",
    "orthonormalize",
    "pack_folder",
    "process",
    "read_page",
    "read_pages",
    "read_words",
    "remove_borders",
    "segment",
    "split_layers",
    "split_spread",
    "thin",
    "trace",
    "turn_upright",
    "unpack_folder",
    "write_page",
]
