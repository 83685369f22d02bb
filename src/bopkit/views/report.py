"""One self-contained HTML page for reviewing a batch, with the pages that need a look first."""

import base64
import html
import math
import os
import sys
from collections.abc import Sequence
from typing import BinaryIO

from bopkit._runtime.printable import printable
from bopkit._runtime.scratch import ScratchError, scratch_file
from bopkit.views.review import Review

HEAD = """<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>TITLE</title>
<style>
body { font: 15px/1.4 system-ui, sans-serif; margin: 1.5em auto; padding: 0 1em; max-width: 110em }
section { border-top: 1px solid #bbb; padding: .5em 0 1em; content-visibility: auto }
h2 { font-size: 1.05em; margin: .4em 0; overflow-wrap: anywhere; white-space: pre-wrap }
.views { display: grid; grid-template-columns: repeat(3, 1fr); gap: 1em }
figure { margin: 0 } img { box-sizing: border-box; width: 100%; border: 1px solid #ccc }
.removed, .failed { color: #c4231a } .added { color: #005fdb } .dropped { color: #c000c0 }
</style>
<h1>TITLE</h1>
"""
_LEGEND = (
    'Difference: ink <b class="removed">removed</b> and <b class="added">added</b>, '
    'and marks <b class="dropped">dropped</b>'
)
_STANDS_OUT = sys.float_info.max  # a rank that only failures pass
_LEFT_OUT = _STANDS_OUT / 2


class Report:
    """Sections wait in a scratch file, so that memory stays flat however many pages there are."""

    def __init__(self) -> None:
        self._scratch = scratch_file()
        self._sections: list[tuple[float, int, int]] = []
        self.failure: ScratchError | None = None
        """It does not stop the pages."""

    def close(self) -> None:
        self._scratch.close()

    def add(
        self,
        name: str,
        remarks: Sequence[str],
        review: Review | None,
        *,
        left_out: bool = False,
        stands_out: bool = False,
    ) -> None:
        views, rank = "", 0.0
        if review:
            share = review.changed_share
            rank = review.lost_marks + share  # a share is at most one, so marks count first
            if review.difference:
                remarks = [f"{review.changed_pixels:,} pixels changed ({share:.2%})", *remarks]
            pictures = {"Before": review.before, "After": review.after, _LEGEND: review.difference}
            views = "".join(captioned(png, caption) for caption, png in pictures.items() if png)
        if left_out or stands_out:
            rank = _STANDS_OUT if stands_out else _LEFT_OUT
        self._add_section(name, f"<p>{as_html('; '.join(remarks))}</p>", views, rank=rank)

    def add_failure(self, name: str, reason: str) -> None:
        self._add_section(name, f'<p class="failed">{as_html(reason)}</p>', "", rank=math.inf)

    def write(self, stream: BinaryIO, skipped: int) -> None:
        earlier = f" {skipped} file(s) from an earlier run are not shown." if skipped else ""
        order = (
            "failures first, then those that stand out from their book, "
            "those left out or that dropped marks, and the most changed"
        )
        lead = f"<p>{len(self._sections)} page(s): {order}.{earlier}</p>"
        stream.write(f"{HEAD.replace('TITLE', 'bopkit review')}{lead}\n".encode())
        for _, start, length in sorted(self._sections):
            self._scratch.seek(start)
            stream.write(self._scratch.read(length))
        stream.write(b"</html>\n")

    def _add_section(self, name: str, text: str, views: str, rank: float) -> None:
        section = (
            f'<section><h2>{as_html(name)}</h2>{text}<div class="views">{views}</div></section>\n'
        )
        if self.failure:
            return
        start = self._scratch.seek(0, os.SEEK_END)
        try:
            self._sections.append((-rank, start, self._scratch.write(section.encode())))
        except ScratchError as error:
            self.failure = error.with_traceback(None)
            self._scratch.truncate(0)  # the pages may need the room


def as_html(value: str) -> str:
    return html.escape(printable(value))


def captioned(png: bytes, caption: str) -> str:
    source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
    return f'<figure><figcaption>{caption}</figcaption><img alt="" src="{source}"></figure>'
