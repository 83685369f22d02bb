"""What examining a scanned page of a PDF finds."""

from typing import NamedTuple


class Scan(NamedTuple):
    """Plain values, so that they can travel with the page to the editor of another open copy."""

    path: tuple[str, ...]
    """The names of the forms that lead from the page to its image, and last the image's own."""
    orientation: int
    dpi: tuple[float, float]
    """Along the stored image's own axes."""
    anchored: bool
    """Text, links or drawings lie on the image, so its ink must stay where it is."""
    overlaid: bool
    """Some of that is visible."""
    enlargement: int = 1
    """How many times finer than the stored image its replacement is."""
