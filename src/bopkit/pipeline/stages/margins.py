"""The stages that clear what lies outside the print, and tell a page that has none."""

from dataclasses import replace

from bopkit._runtime.remarks import Remark
from bopkit.core.bits import Bits
from bopkit.pipeline.page import Page
from bopkit.pipeline.stage import InkStage
from bopkit.scan.geometry.borders import remove_borders, without_borders


class RemoveBorders(InkStage):
    def treat(self, page: Page, ink: Bits) -> Page:
        if page.survey is None:
            return page.retouched(remove_borders(ink))
        return _left_with(page, ink, without_borders(ink, _light_print(page, ink)))


class ClearMargins(InkStage):
    def treat(self, page: Page, ink: Bits) -> Page:
        from bopkit.scan.margins.clearing import cleared_margins

        return _left_with(page, ink, cleared_margins(ink, page.dpi, _light_print(page, ink)))


class DropBlank(InkStage):
    def treat(self, page: Page, ink: Bits) -> Page:
        from bopkit.scan.margins.blank import is_blank_page

        if page.destination.has_text or page.pictures is not None:
            return page
        image = page.source.opaque() if page.survey else None
        # Restoring takes a fold for a streak, and the pieces that it leaves look like writing.
        versions = [ink] if page.retouching is None else [ink, page.retouching.before]
        cropped = page.layout.corners is not None or page.layout.outline is not None
        if not any(is_blank_page(each, page.dpi, image, cropped=cropped) for each in versions):
            return page
        if page.destination.anchored:
            return page.noted(
                Remark("blank-kept", "its scan is blank, but it was kept for what lies on it")
            )
        return replace(page, blank=True, remarks=(Remark("blank", "blank, so it was left out"),))


def _left_with(page: Page, ink: Bits, rest: Bits) -> Page:
    return page.retouched(rest).with_cleared(ink & ~rest)


def _light_print(page: Page, ink: Bits) -> Bits | None:
    if page.survey is None or page.survey.lighter is None:
        return None
    from bopkit.scan.ground import light_print

    return light_print(page.survey.lighter, ink)
