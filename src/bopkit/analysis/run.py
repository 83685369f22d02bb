"""Take each image of one call from its file to its `Analysis`, saved findings and report."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from bopkit._runtime.atomic import PRIVATE_FILE, StrPath
from bopkit._runtime.file_objects import File
from bopkit.analysis.examination import Examination
from bopkit.analysis.findings import MOST_EXCERPTS, MOST_FINDINGS, Analysis, Finding, Lead
from bopkit.analysis.grep import Grep, compiled
from bopkit.analysis.low_bits.chosen import read_layout
from bopkit.analysis.low_bits.spelling import parse_layout
from bopkit.analysis.metadata import excerpt_of
from bopkit.analysis.planes import read_frame
from bopkit.analysis.report import SHOWN_FRAMES, Report, View, views_of
from bopkit.analysis.saving import FindingsFolder
from bopkit.analysis.structure import damage
from bopkit.errors import BopkitError, InputError
from bopkit.io import formats
from bopkit.io.document import Document
from bopkit.io.folders import images_in, is_folder
from bopkit.io.picture import Picture
from bopkit.io.streams import blaming, check_destination, input_name, open_input, write_output

_SHOWN_CHARACTERS = 200
_MOST_FRAMES = 500
_BLIND_SPOTS = (
    "These tests cannot see +-1 or adaptive embedding (bopkit's exact way), F5, OutGuess, steghide "
    "with a password, or a short message that is encrypted or scattered."
)


class Run:
    """The options of one call, and the folder and the report that its images share."""

    def __init__(
        self,
        extract: StrPath | None,
        force: bool,
        grep: str | None,
        layout: str | None,
        report: StrPath | None,
    ) -> None:
        self._folder = None if extract is None else FindingsFolder(extract, force=force)
        self._pattern, self._force = compiled(grep), force
        self._layout = None if layout is None else (layout, parse_layout(layout))
        self._report_path, self._report = report, None if report is None else Report()

    @contextmanager
    def reporting(self, inputs: Sequence[File]) -> Iterator[None]:
        """The report is refused before the work, and written after it."""
        if self._report_path is not None:
            check_destination(self._report_path, force=self._force, inputs=inputs)
        yield
        if self._report and self._report_path is not None:
            write_output(
                self._report_path, self._report.page(), force=self._force, mode=PRIVATE_FILE
            )

    def analyze_each(self, names: list[str]) -> Iterator[tuple[str, Analysis | BopkitError]]:
        """As `analyze_files`, with each result as soon as it is known."""
        skip = self._folder.path if self._folder else None
        listed: dict[str, BopkitError | None] = {}
        for name in names:
            try:
                images = images_in(Path(name), skip=skip) if is_folder(name) else [name]
                listed |= dict.fromkeys(map(str, images))
            except InputError as error:
                if len(names) == 1:
                    raise
                listed[name] = error
        inputs = list(listed)
        with self.reporting(inputs):
            for name, failure in listed.items():
                try:
                    result = failure or self.analyze(name, inputs)
                except BopkitError as error:
                    result = type(error)(str(error))  # its traceback would keep the whole image
                if self._report and isinstance(result, BopkitError):
                    self._report.add_failure(name, str(result))
                yield name, result

    def analyze(self, source: File, inputs: Sequence[File]) -> Analysis:
        name = input_name(source)
        examination, views = self._examine(source)
        leads = sorted(examination.leads, key=lambda lead: lead.kind == "attachment")
        if len(leads) > MOST_FINDINGS:
            examination.not_judged.append(f"findings: only the first {MOST_FINDINGS} are listed")
            del leads[MOST_FINDINGS:]
        if len(examination.metadata) > MOST_EXCERPTS:
            examination.not_judged.append(f"metadata: only the first {MOST_EXCERPTS} are listed")
        findings = [_finding(lead) for lead in leads]
        wanted = [n for n, lead in enumerate(leads) if lead.kind != "attachment" and lead.content]
        saved = self._folder.save(name, [leads[n] for n in wanted], inputs) if self._folder else []
        for number, (path, size) in zip(wanted, saved, strict=False):
            findings[number] = replace(findings[number], saved=path, saved_bytes=size)
        suspicious = [lead for lead in leads if lead.is_suspicious]
        verdict = f"{_outcome(suspicious, examination.not_judged)} {_BLIND_SPOTS}"
        analysis = Analysis(
            chi_square=examination.first_frame.chi_square,
            sample_pairs=examination.first_frame.sample_pairs,
            weighted_stego=examination.first_frame.weighted_stego,
            suspicious=bool(suspicious),
            verdict="Only one layout was read." if self._layout else verdict,
            jsteg=examination.first_frame.jsteg,
            findings=tuple(findings),
            not_judged=tuple(examination.not_judged),
            metadata=tuple(excerpt_of(*each) for each in examination.metadata[:MOST_EXCERPTS]),
            matches=examination.grep.matches,
        )
        if self._report:
            self._report.add(name, analysis, views)
        return analysis

    def _examine(self, source: File) -> tuple[Examination, list[View]]:
        """Also returns the pictures for the report."""
        name = input_name(source)
        with blaming(name), open_input(source) as stream:
            try:
                format = formats.identify(stream)
                data, faults = damage.Mended(stream.read(), [])
            except InputError:
                data, faults = damage.with_signature(stream.read())
                if not faults:
                    raise
                format = formats.identify(io.BytesIO(data))
            examination = Examination(data, format, Grep(self._pattern), faults)
            if self._layout:
                examination.leads.clear()
            else:
                examination.examine_structure()
        views: list[View] = []
        try:
            for number, picture in _frames(source, examination):
                if self._report and (number or 1) <= SHOWN_FRAMES:
                    views += views_of(picture, number)
                self._examine_frame(examination, picture, number, name)
        except InputError as error:
            # What was hidden in a file may be the very thing that breaks it.
            if not any(lead.is_suspicious for lead in examination.leads):
                raise
            examination.not_judged.append(f"pixels: {str(error).removeprefix(f'{name}: ')}")
            if not examination.metadata:
                examination.examine_metadata(None)
        examination.examine_what_was_found()
        return examination, views

    def _examine_frame(
        self, examination: Examination, picture: Picture, number: int | None, name: str
    ) -> None:
        if self._layout:
            bmp_file = examination.data if examination.format == "bmp" else None
            lead = read_layout(picture, bmp_file, *self._layout, name)
            examination.leads.append(lead.within(f"frame {number}" if number else ""))
            return
        if number in (None, 1):
            examination.examine_metadata(picture.metadata)
        examination.examine_frame(picture, number)


def _frames(source: File, examination: Examination) -> Iterator[tuple[int | None, Picture]]:
    """Each with its number, if there are several. A PDF's pages are drawn, so one is enough."""
    content = io.BytesIO(examination.data)
    content.name = input_name(source)
    with Document(source, content) as document:
        count = min(len(document), 1 if document.format == "pdf" else _MOST_FRAMES)
        if count < len(document):
            reason = f"pixels: only the first {count} of {len(document)} pages or frames are read"
            examination.not_judged.append(reason)
        for index in range(count):
            yield None if count == 1 else index + 1, read_frame(document, index)


def _finding(lead: Lead) -> Finding:
    text = None
    if lead.suffix == "txt":
        start = bytes(lead.content[: 4 * _SHOWN_CHARACTERS])
        text = start.decode(errors="ignore")[:_SHOWN_CHARACTERS]
    return Finding(
        lead.kind,
        lead.place,
        lead.description,
        lead.is_suspicious,
        len(lead.content),
        lead.exact,
        text,
        layout=lead.layout,
    )


def _outcome(suspicious: list[Lead], not_judged: list[str]) -> str:
    if suspicious:
        others = f", and {len(suspicious) - 1} more" if len(suspicious) > 1 else ""
        return f"Data seems to be hidden: {suspicious[0].description}{others}."
    limit = " where it could be judged" if not_judged else ""
    return f"No sign of hidden data{limit}. That does not show that nothing is hidden."
