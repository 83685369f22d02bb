"""How large an input may be. Readers check before they allocate."""

from bopkit.errors import InputError

MAX_PIXELS = 1_000_000_000  # an A0 sheet at 600 dpi has 558 million
MAX_SIDE = 1_000_000
MAX_PAGES = 100_000


def check_page_count(count: int) -> None:
    if count > MAX_PAGES:
        raise InputError(f"has over {MAX_PAGES:,} pages")


def check_size(width: int, height: int) -> None:
    if width <= 0 or height <= 0:
        raise InputError(f"an image of {width} x {height} pixels is empty")
    if width * height > MAX_PIXELS or max(width, height) > MAX_SIDE:
        raise InputError(
            f"{width} x {height} pixels is past the limit of {MAX_PIXELS:,} ({MAX_SIDE:,} a side)"
        )
