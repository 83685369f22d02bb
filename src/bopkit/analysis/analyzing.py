"""Look for data that other programs have hidden in images."""

import io
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from bopkit._runtime.atomic import StrPath
from bopkit._runtime.file_objects import File
from bopkit.analysis.examination import Examination
from bopkit.analysis.findings import MOST_FINDINGS, Analysis, Finding, Lead
from bopkit.analysis.saving import FindingsFolder
from bopkit.api.arguments import Source, as_cover, as_list
from bopkit.errors import BopkitError, InputError, UsageError
from bopkit.io import formats
from bopkit.io.document import Document
from bopkit.io.folders import images_in, is_folder
from bopkit.io.streams import blaming, input_name, open_input

_SHOWN_CHARACTERS = 200
_BLIND_SPOTS = (
    "These tests cannot see +-1 or adaptive embedding (bopkit's own), F5, OutGuess or steghide, "
    "or a short message that is encrypted or scattered."
)


def analyze(path: Source, *, extract: StrPath | None = None, force: bool = False) -> Analysis:
    """Look for hidden data in an image: around its pixels, and in their low bits.

    Parameters
    ----------
    path : str, path, binary file or Pillow image
        The image. A Pillow image has only its pixels and metadata to show.
    extract : str or path, optional
        A folder in which to save the suspicious findings, as `NAME-1.zip` and so on.
    force : bool
        Replace files that exist there.

    Returns
    -------
    Analysis
        The findings, the estimates of overwriting, and what could not be judged.

    Examples
    --------
    >>> import bopkit
    >>> bopkit.analyze("images/cat.png").suspicious
    False
    """
    source = as_cover(path)
    folder = None if extract is None else FindingsFolder(extract, force=force)
    return _analyze(source, folder, [source])


def analyze_files(
    paths: StrPath | Iterable[StrPath], *, extract: StrPath | None = None, force: bool = False
) -> dict[str, Analysis | BopkitError]:
    """Look for hidden data in many images. One that fails does not stop the others.

    Parameters
    ----------
    paths : str, path, or iterable of them
        Images, and folders, which are searched with those below them.
    extract : str or path, optional
        A folder in which to save the suspicious findings.
    force : bool
        Replace files that exist there.

    Returns
    -------
    dict of str to Analysis or BopkitError
        For each image by its path, in order, what `analyze` would return or raise.

    Examples
    --------
    >>> import bopkit
    >>> results = bopkit.analyze_files(["images/cat.png", "missing.png"])
    >>> results["images/cat.png"].suspicious, str(results["missing.png"])
    (False, 'missing.png: no such file or directory')
    """
    listed = as_list(paths)
    names = [os.fspath(each) for each in listed if isinstance(each, str | os.PathLike)]
    if len(names) < len(listed):
        raise UsageError("analyze_files takes paths; give a stream or an image to analyze")
    return dict(analyze_each(names, extract, force))


def analyze_each(
    names: list[str], extract: StrPath | None, force: bool
) -> Iterator[tuple[str, Analysis | BopkitError]]:
    """As `analyze_files`, with each result as soon as it is known."""
    folder = None if extract is None else FindingsFolder(extract, force=force)
    skip = folder.path if folder else None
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
    for name, failure in listed.items():
        try:
            yield name, failure or _analyze(name, folder, inputs)
        except BopkitError as error:
            # Its traceback would keep the whole image in memory.
            yield name, type(error)(str(error))


def _analyze(source: File, folder: FindingsFolder | None, inputs: Sequence[File]) -> Analysis:
    examination = _examine(source)
    leads = sorted(examination.leads, key=lambda lead: lead.kind == "attachment")
    if len(leads) > MOST_FINDINGS:
        examination.not_judged.append(f"findings: only the first {MOST_FINDINGS} are listed")
        del leads[MOST_FINDINGS:]
    findings = [_finding(lead) for lead in leads]
    suspicious = [lead for lead in leads if lead.kind != "attachment"]
    saved = folder.save(input_name(source), suspicious, inputs) if folder else []
    for number, (path, size) in enumerate(saved):
        findings[number] = replace(findings[number], saved=path, saved_bytes=size)
    return Analysis(
        chi_square=examination.chi_square,
        sample_pairs=examination.sample_pairs,
        weighted_stego=examination.weighted_stego,
        suspicious=bool(suspicious),
        verdict=f"{_outcome(suspicious, examination.not_judged)} {_BLIND_SPOTS}",
        jsteg=examination.jsteg,
        findings=tuple(findings),
        not_judged=tuple(examination.not_judged),
    )


def _examine(source: File) -> Examination:
    name = input_name(source)
    with blaming(name), open_input(source) as stream:
        format = formats.identify(stream)
        examination = Examination(stream.read(), format)
        examination.examine_structure()
    content = io.BytesIO(examination.data)
    content.name = name
    try:
        with Document(source, content) as document:
            picture, pages = document.read(0), len(document)
    except InputError as error:
        # What was hidden in a file may be the very thing that breaks it.
        if all(lead.kind == "attachment" for lead in examination.leads):
            raise
        examination.not_judged.append(f"pixels: {str(error).removeprefix(f'{name}: ')}")
        return examination
    if pages > 1:
        examination.not_judged.append(f"pixels: only the first of {pages} pages or frames is read")
    examination.examine_picture(picture)
    return examination


def _finding(lead: Lead) -> Finding:
    text = None
    if lead.suffix == "txt":
        start = bytes(lead.content[: 4 * _SHOWN_CHARACTERS])
        text = start.decode(errors="ignore")[:_SHOWN_CHARACTERS]
    is_suspicious, size = lead.kind != "attachment", len(lead.content)
    return Finding(lead.kind, lead.place, lead.description, is_suspicious, size, lead.exact, text)


def _outcome(suspicious: list[Lead], not_judged: list[str]) -> str:
    if suspicious:
        others = f", and {len(suspicious) - 1} more" if len(suspicious) > 1 else ""
        return f"Data seems to be hidden: {suspicious[0].description}{others}."
    limit = " where it could be judged" if not_judged else ""
    return f"No sign of hidden data{limit}. That does not show that nothing is hidden."
