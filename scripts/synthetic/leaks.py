"""What becomes of a marked copy on its way out. The figures of tracing rest on these pixels."""

import io

import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageOps
from scipy import ndimage

import bopkit

LANCZOS, BILINEAR = Image.Resampling.LANCZOS, Image.Resampling.BILINEAR


def jpeg(image: Image.Image, quality: int) -> Image.Image:
    file = io.BytesIO()
    image.save(file, "JPEG", quality=quality)
    return Image.open(file).copy()


def scaled(image: Image.Image, factor: float, how: Image.Resampling = LANCZOS) -> Image.Image:
    return image.resize([round(factor * side) for side in image.size], how)


def screenshot(page: Image.Image) -> Image.Image:
    """1,000 pixels long at most, among bars and over a caption."""
    shown = scaled(page.convert("RGB"), min(1000 / max(page.size), 1))
    screen = ImageOps.expand(shown, (230, 90, 120, 70), (50, 54, 60))
    draw = ImageDraw.Draw(screen)
    draw.rectangle((0, 0, screen.width, 48), (235, 235, 240))
    draw.text((230, screen.height - 50), "Look what came in the post", "white", font_size=18)
    return jpeg(screen, 75)


def cutting(page: Image.Image) -> Image.Image:
    """A quarter, turned by 5 degrees, at three quarters of the size and 900 pixels at most."""
    width, height = page.size
    turned = page.rotate(-5, BILINEAR, fillcolor="white")
    part = turned.crop((width // 6, height // 10, width // 6 + width // 2, height * 6 // 10))
    return jpeg(scaled(part, 0.75 * min(1200 / max(part.size), 1)), 70)


def photocopy(page: Image.Image) -> Image.Image:
    """Askew, blurred, grainy and thresholded, at two thirds of the resolution."""
    askew = page.convert("L").rotate(2, BILINEAR, fillcolor=255)
    grey = np.asarray(scaled(askew.filter(ImageFilter.GaussianBlur(1.2)), 2 / 3))
    grain = np.random.default_rng(0).normal(0, 15, grey.shape)
    return Image.fromarray(grey + grain > 175).convert("RGB")


def photograph(page: Image.Image) -> Image.Image:
    """Bent, in perspective on a desk, unevenly lit, soft and noisy, in 2,000 pixels."""
    sheet = np.asarray(scaled(page, 2000 / max(page.size)), np.float32)
    height, width, _ = sheet.shape
    v, u = np.mgrid[0 : 1 : height * 1j, 0 : 1 : width * 1j]
    depth = 0.88 + 0.14 * v - 0.04 * u
    x = (u - 0.5 + 0.03 * (v - 0.5)) * 1.12 / depth + 0.5 + 0.002 * np.sin(7 * v)
    y = (v - 0.5) * 1.12 / depth + 0.5 + 0.004 * np.sin(5 * u)
    places = [y * height, x * width]
    seen = [ndimage.map_coordinates(sheet[..., c], places, order=1, cval=70) for c in range(3)]
    soft = ndimage.gaussian_filter(np.dstack(seen), (1, 1, 0))
    lit = 15 + 225 * (soft / 255) ** 1.15 * (1 - 0.35 * u * v)[..., None] * [1, 0.97, 0.9]
    noisy = lit + np.random.default_rng(0).normal(0, 3, lit.shape)
    return jpeg(Image.fromarray(noisy.clip(0, 255).astype(np.uint8)), 70)


def cleaned(page: Image.Image) -> Image.Image:
    """The photograph, cropped, flattened, binarized and restored by `clean`."""
    ink = bopkit.clean(np.asarray(photograph(page)))
    bopkit.write_page(ink, file := io.BytesIO())
    return Image.open(file).convert("RGB")


def average(copies: list[Image.Image]) -> Image.Image:
    return Image.fromarray(np.rint(np.mean(copies, axis=0)).astype(np.uint8))


FOR_PHOTOGRAPHS = {"screenshot": screenshot, "cutting": cutting, "photograph": photograph}
FOR_PAGES = FOR_PHOTOGRAPHS | {"photocopy": photocopy, "photograph, then clean": cleaned}
