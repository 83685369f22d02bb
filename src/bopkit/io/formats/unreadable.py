"""Kinds of image that bopkit knows and cannot read. In a folder, they must not be passed over."""

import re
from pathlib import Path
from typing import NamedTuple

from bopkit._runtime.atomic import StrPath


class Kind(NamedTuple):
    name: str
    suffixes: str
    """Apart by spaces. Those that other files often have, such as .raw, are left out."""
    signature: bytes | None = None
    """A pattern for the start of a file, too specific for text to match by chance."""

    def refusal(self) -> str:
        return f"bopkit cannot read {self.name}; convert it to PNG, TIFF or PDF first"


CAMERA_RAW = Kind(
    "camera raw",
    ".3fr .arw .cr2 .cr3 .crw .dcr .dng .erf .iiq .kdc .mef .mrw .nef .nrw .orf .pef .raf .rw2 "
    ".rwl .sr2 .srf .srw .x3f",
    rb"II\*\0....CR\x02|II\x1a\0\0\0HEAPCCDR|....ftypcrx |FUJIFILMCCD-RAW|IIR[OS]\x08\0|MMOR\0\0"
    rb"|IIU\0[\x08\x18]\0|\0MRM|FOVb.\0",
)
KINDS = (
    CAMERA_RAW,
    Kind("DjVu", ".djvu .djv", rb"AT&TFORM"),
    Kind("JPEG XL", ".jxl", rb"\xff\x0a|\0\0\0\x0cJXL \r\n"),
    Kind("JPEG XR", ".jxr .wdp .hdp", rb"II\xbc[\0\x01]"),
    Kind("JPEG-LS", ".jls", rb"\xff\xd8\xff\xf7"),
    Kind("layered JPEG 2000", ".jpm", rb"\0\0\0\x0cjP  .{8}ftyp(jpm |mjp2)"),
    Kind("JBIG2 outside a PDF", ".jb2 .jbig2", rb"\x97JB2\r\n\x1a\n"),
    Kind("JBIG", ".jbg .jbig"),
    Kind("fax data outside a TIFF", ".g3 .g4 .fax .sff", rb"Sfff\x01"),
    Kind("Microsoft Document Imaging", ".mdi", rb"EP\*\0"),
    Kind("CALS raster", ".cals", rb"srcdocid: "),
    Kind("Photoshop files", ".psd .psb", rb"8BPS\0[\x01\x02]"),
    Kind("GIMP files", ".xcf", rb"gimp xcf (file|v\d+)\0"),
    Kind("Krita files", ".kra"),
    Kind("PCX", ".pcx .dcx", rb"\x0a[\0\x02-\x05]\x01[\x01\x02\x04\x08]|\xb1\x68\xde\x3a"),
    Kind("Targa", ".tga"),
    Kind("PAM and PFM", ".pam", rb"P7\n(WIDTH|HEIGHT) \d|P[Ff]\n\d+ \d+\n"),
    Kind("X bitmaps", ".xbm .xpm .xwd", rb"/\* XPM \*/"),
    Kind("Sun raster", ".ras", rb"\x59\xa6\x6a\x95"),
    Kind("SGI images", ".sgi", rb"\x01\xda[\0\x01][\x01\x02]\0"),
    Kind("QOI", ".qoi", rb"qoif\0"),
    Kind("OpenEXR", ".exr", rb"\x76\x2f\x31\x01"),
    Kind("Radiance HDR", "", rb"#\?(RADIANCE|RGBE)\n"),
    Kind("DICOM", ".dcm", rb"(?!II|MM).{128}DICM\x02\0"),  # its preamble may make it a TIFF too
    Kind("FITS", ".fits", rb"SIMPLE  = {20}T"),
    Kind("MNG and JNG", ".mng .jng", rb"(\x8aM|\x8bJ)NG\r\n"),
    Kind("PostScript", ".ps .eps", rb"%!PS-Adobe|\xc5\xd0\xd3\xc6"),
    Kind("XPS", ".xps .oxps"),
    Kind("SVG", ".svg .svgz"),
    Kind("Windows metafiles", ".wmf .emf", rb"\xd7\xcd\xc6\x9a|\x01\0\0\0.{36} EMF"),
)
_BY_SUFFIX = {suffix: kind for kind in KINDS for suffix in kind.suffixes.split()}


def by_signature(start: bytes) -> Kind | None:
    signed = (k for k in KINDS if k.signature and re.match(k.signature, start, re.DOTALL))
    return next(signed, None)


def by_suffix(path: StrPath) -> Kind | None:
    return _BY_SUFFIX.get(Path(path).suffix.lower())
