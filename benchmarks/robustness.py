"""Which treatments 200 bytes survive, beside blind-watermark."""

import io
from collections import Counter
from collections.abc import Callable, Iterator
from unittest import mock

import numpy as np
from PIL import Image, ImageEnhance, ImageFilter, ImageOps

import bopkit
from bopkit.stego.robust import framing
from scripts.synthetic.leaks import BILINEAR, LANCZOS, jpeg, scaled, screenshot

from .measuring import Bench, Missing, call_cost, report

PAYLOAD = np.random.default_rng(0).bytes(200)
PASSWORD = "benchmark"
TWELVE_MEGAPIXELS = 4032


def cropped(image: Image.Image, share: float) -> Image.Image:
    return image.crop((round(share * image.width), 0, *image.size))


def with_gamma(image: Image.Image, gamma: float) -> Image.Image:
    return image.point(lambda level: 255 * (level / 255) ** gamma)


TREATMENTS: dict[str, Callable[[Image.Image], Image.Image]] = {
    "untouched": lambda image: image,
    "JPEG 70": lambda image: jpeg(image, 70),
    "JPEG 50": lambda image: jpeg(image, 50),
    "JPEG 30": lambda image: jpeg(image, 30),
    "640 pixels, JPEG 70": lambda image: jpeg(scaled(image, 640 / max(image.size)), 70),
    "smaller twice": lambda image: jpeg(scaled(jpeg(scaled(image, 0.9), 80), 0.85), 70),
    "half, bilinear, JPEG 80": lambda image: jpeg(scaled(image, 0.5, BILINEAR), 80),
    "larger, grey, JPEG 80": lambda image: jpeg(scaled(image, 1.4).convert("L"), 80),
    "quarter turn, JPEG 85": lambda image: jpeg(image.rotate(90, expand=True), 85),
    "blur of 1 pixel": lambda image: image.filter(ImageFilter.GaussianBlur(1)),
    "contrast 0.85": lambda image: ImageEnhance.Contrast(image).enhance(0.85),
    "gamma 0.8": lambda image: with_gamma(image, 0.8),
    "in a screenshot, JPEG 75": screenshot,
    "a border of 3 pixels": lambda image: ImageOps.expand(image, 3),
    "2 pixels off each side": lambda image: ImageOps.crop(image, 2),
    "4 pixels off each side": lambda image: ImageOps.crop(image, 4),
    "1% cropped": lambda image: cropped(image, 0.01),
    "turned by a degree": lambda image: image.rotate(1, BILINEAR),
}
WITH_THE_ORIGINAL: dict[str, Callable[[Image.Image], Image.Image]] = {
    "4 pixels off each side": TREATMENTS["4 pixels off each side"],
    "turned by 20 degrees, JPEG 85": lambda image: jpeg(image.rotate(20, BILINEAR, True), 85),
    "15% cropped, JPEG 85": lambda image: jpeg(cropped(image, 0.15), 85),
    "30% cropped, JPEG 85": lambda image: jpeg(cropped(image, 0.3), 85),
}


class Ours:
    name = "bopkit"

    def mark(self, cover: Image.Image, payload: bytes = PAYLOAD) -> Image.Image:
        file = io.BytesIO()
        bopkit.embed(cover, payload, file, password=PASSWORD, robust=True)
        return Image.open(file).copy()

    def read(
        self, image: Image.Image, size: tuple[int, int], original: Image.Image | None = None
    ) -> bytes:
        try:
            return bopkit.extract(image, password=PASSWORD, original=original).content
        except bopkit.NotFoundError:
            return b""


class Peer:
    """It must be told the payload's length, and be given the image at the size that it had."""

    name = "blind-watermark"

    def __init__(self) -> None:
        try:
            import blind_watermark
        except ImportError as error:
            raise Missing("blind-watermark is not installed") from error
        blind_watermark.bw_notes.close()
        self._new = blind_watermark.WaterMark

    def mark(self, cover: Image.Image) -> Image.Image:
        marker = self._new()
        marker.read_img(img=np.array(cover.convert("RGB"))[..., ::-1])
        marker.read_wm(np.unpackbits(np.frombuffer(PAYLOAD, np.uint8)) > 0, mode="bit")
        return Image.fromarray(np.rint(marker.embed()[..., ::-1]).astype(np.uint8))

    def read(self, image: Image.Image, size: tuple[int, int]) -> bytes:
        restored = np.array(image.convert("RGB").resize(size, LANCZOS))[..., ::-1]
        bits = self._new().extract(embed_img=restored, wm_shape=8 * len(PAYLOAD), mode="bit")
        return np.packbits(bits).tobytes()


def run(bench: Bench) -> None:
    covers = [Image.open(path).copy() for path in sorted(bench.data("photos").glob("*.png"))]
    sizes = [bopkit.capacity(cover).robust_bytes for cover in covers]
    print(f"robust sizes: {min(sizes)} to {max(sizes)} bytes")
    for tool in (Ours(), Peer()):
        whole, decibels = Counter[str](), []
        for cover in covers:
            marked = tool.mark(cover)
            decibels.append(_psnr(cover, marked))
            for name, treat in TREATMENTS.items():
                whole[name] += tool.read(treat(marked), cover.size) == PAYLOAD
        print(f"{tool.name}: {np.mean(decibels):.1f} dB; whole payloads of {len(covers)}:")
        print("\n".join(f"  {name}: {count}" for name, count in whole.items()), flush=True)

    print("bopkit, given the original:")
    pairs = [(cover, Ours().mark(cover)) for cover in covers]
    for name, treat in WITH_THE_ORIGINAL.items():
        read = (Ours().read(treat(marked), cover.size, cover) for cover, marked in pairs)
        print(f"  {name}: {sum(each == PAYLOAD for each in read)}", flush=True)
    _time_of_the_search(covers)

    sizes, survived = [], 0
    for cover in _large_photographs(bench):
        sizes.append(bopkit.capacity(cover).robust_bytes)
        payload = np.random.default_rng(0).bytes(sizes[-1])
        sent = jpeg(scaled(Ours().mark(cover, payload), 1280 / TWELVE_MEGAPIXELS), 70)
        survived += Ours().read(sent, cover.size) == payload
    print(
        f"12 megapixels, full at {min(sizes)} to {max(sizes)} bytes, cut to 1,280 pixels at "
        f"quality 70: {survived} of {len(sizes)}"
    )


def _time_of_the_search(covers: list[Image.Image]) -> None:
    """In pictures with nothing in them, where it runs to its end."""
    for label, images in ("a photograph", covers), ("a screenshot", [*map(screenshot, covers)]):

        def extract_all(images: list[Image.Image] = images) -> None:
            for image in images:
                Ours().read(image, image.size)

        with mock.patch.object(framing, "reframings", return_value=()):
            without = call_cost(extract_all, repeats=1)
        report(f"nothing in {label}", call_cost(extract_all, repeats=1), "with no search", without)


def _large_photographs(bench: Bench) -> Iterator[Image.Image]:
    """A phone's photographs, each brought to the longer side of a 12-megapixel one."""
    for path in sorted(bench.data("phone").rglob("*.[jJ][pP][gG]")):
        with Image.open(path) as image:
            if max(image.size) >= TWELVE_MEGAPIXELS // 2:
                yield scaled(image, TWELVE_MEGAPIXELS / max(image.size))


def _psnr(cover: Image.Image, marked: Image.Image) -> float:
    change = np.asarray(marked.convert("RGB"), float) - np.asarray(cover.convert("RGB"))
    return 10 * np.log10(255**2 / np.mean(change**2))
