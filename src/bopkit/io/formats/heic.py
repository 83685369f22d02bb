"""HEIC, as phones write it. Needs the extra `heic`."""

from typing import Any, BinaryIO

import numpy as np

from bopkit._runtime.limits import check_size
from bopkit.codecs.jpeg.appended.xmp import without_parts
from bopkit.errors import InputError
from bopkit.io.formats import DAMAGED, PageReader, pillow
from bopkit.io.formats.alpha import straightened
from bopkit.io.picture import Metadata, Picture
from bopkit.io.profiles import profile_of_nclx

_FAULTS = (ValueError, EOFError, SyntaxError, RuntimeError)  # as pillow-heif documents them


class Reader(PageReader):
    """Each main image is a page. Thumbnails, depth maps and gain maps are not."""

    def __init__(self, stream: BinaryIO) -> None:
        super().__init__(stream)
        try:
            import pillow_heif
        except ImportError as error:
            advice = "HEIC needs pillow-heif: install bopkit with the extra `heic`"
            raise InputError(advice) from error
        try:
            self._file = pillow_heif.open_heif(stream, convert_hdr_to_8bit=False)
        except _FAULTS as error:
            raise InputError(f"a damaged or unsupported HEIC file ({_reason(error)})") from error

    def count(self) -> int:
        return len(self._file)

    def read(self, index: int) -> Picture:
        image: Any = self._file[index]
        check_size(*image.size)
        try:
            samples = np.array(np.asarray(image)[:, : image.size[0]])
        except _FAULTS as error:
            raise InputError(f"{DAMAGED} ({_reason(error)})") from error
        depth = image.info["bit_depth"]
        if depth > 8:  # pillow-heif has shifted them up, so that white is not quite 65535
            samples >>= 16 - depth
        maximum = (1 << depth) - 1
        if image.premultiplied_alpha:
            samples = straightened(samples, maximum)
        return Picture(samples, _metadata(image.info), depth_limit=maximum)


def _metadata(info: dict[str, Any]) -> Metadata:
    """libheif has turned the pixels as the file says. EXIF and XMP only repeat that turn."""
    import pillow_heif

    pillow_heif.set_orientation(info)
    exif = (info.get("exif") or b"").removeprefix(pillow.EXIF_PREFIX)
    nclx = info.get("nclx_profile")
    return Metadata(
        dpi=pillow.tagged_dpi(pillow.exif_tags(exif)),
        icc=info.get("icc_profile") or (profile_of_nclx(nclx) if nclx else None),
        exif=exif or None,
        xmp=without_parts(info.get("xmp") or b"") or None,
    )


def _reason(error: Exception) -> str:
    return " ".join(str(error).split())
