"""A program that does with tesserocr what `tesseract` does: an image in, and hOCR and text out.

It has a process of its own because Tesseract may abort, cannot be interrupted, and in some builds
takes over the signals of the process that imports it.
"""

import io
import sys
from contextlib import suppress


def main(folder: str, languages: str, segmentation: str, *settings: str) -> None:
    """Each of `settings` is a variable, as NAME=VALUE."""
    from PIL import Image
    from tesserocr import PyTessBaseAPI

    Image.MAX_IMAGE_PIXELS = None  # the page has passed bopkit's own limit
    image = Image.open(io.BytesIO(sys.stdin.buffer.read()))
    with PyTessBaseAPI(init=False) as engine:
        failed = set(languages.split("+"))
        with suppress(RuntimeError):
            engine.Init(folder, languages)
            failed -= set(engine.GetLoadedLanguages())
        for name in sorted(failed):
            sys.exit(f"Failed loading language '{name}'")  # as `tesseract` puts it
        engine.SetPageSegMode(int(segmentation))
        for setting in settings:
            engine.SetVariable(*setting.split("="))
        engine.SetImage(image)
        sys.stdout.buffer.write((engine.GetHOCRText(0) + engine.GetUTF8Text()).encode())


if __name__ == "__main__":
    main(*sys.argv[1:])
