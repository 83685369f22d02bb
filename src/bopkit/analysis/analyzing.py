"""Look for data that other programs have hidden in images."""

import os
from collections.abc import Iterable

from bopkit._runtime.atomic import StrPath
from bopkit.analysis.findings import Analysis
from bopkit.analysis.run import Run
from bopkit.api.arguments import Source, as_cover, as_list
from bopkit.errors import BopkitError, UsageError


def analyze(
    path: Source,
    *,
    extract: StrPath | None = None,
    force: bool = False,
    grep: str | None = None,
    layout: str | None = None,
    report: StrPath | None = None,
) -> Analysis:
    """Look for hidden data in an image: around its pixels, and in their low bits.

    Parameters
    ----------
    path : str, path, binary file or Pillow image
        The image. A Pillow image has only its pixels and metadata to show.
    extract : str or path, optional
        A folder in which to save the suspicious findings, as `NAME-1.zip` and so on.
    force : bool
        Replace files that exist there.
    grep : str, optional
        A regular expression, to search for in all that is read.
    layout : str, optional
        One layout of the low bits as zsteg spells it, such as `b1,rgb,lsb,xy`. Nothing else is
        examined, and all that it holds is the one finding.
    report : str or path, optional
        An HTML page to write, with the planes, the metadata and the findings.

    Returns
    -------
    Analysis
        The findings, the estimates of overwriting, and what could not be judged.

    Raises
    ------
    InputError
        If the image cannot be read.
    UsageError
        If `grep` or `layout` is malformed.
    OutputError
        If the report or a saved finding exists and `force` is off, or cannot be written.

    See Also
    --------
    analyze_files : Many images.
    bit_planes : The low bits themselves.
    extract : Read what was hidden under a password.

    References
    ----------
    .. [1] A. Westfeld and A. Pfitzmann, "Attacks on steganographic systems", Information Hiding,
       1999. For `chi_square`.
    .. [2] S. Dumitrescu, X. Wu and Z. Wang, "Detection of LSB steganography via sample pair
       analysis", IEEE Transactions on Signal Processing 51(7), 2003. For `sample_pairs`.
    .. [3] A. D. Ker and R. Böhme, "Revisiting weighted stego-image steganalysis", Proc. SPIE 6819,
       2008. For `weighted_stego`.

    Examples
    --------
    >>> import bopkit
    >>> bopkit.analyze("images/cat.png").suspicious
    False
    """
    source = as_cover(path)
    run = Run(extract, force, grep, layout, report)
    with run.reporting([source]):
        return run.analyze(source, [source])


def analyze_files(
    paths: StrPath | Iterable[StrPath],
    *,
    extract: StrPath | None = None,
    force: bool = False,
    grep: str | None = None,
    layout: str | None = None,
    report: StrPath | None = None,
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
    grep, layout, report : optional
        As for `analyze`. All the images share one report.

    Returns
    -------
    dict of str to Analysis or BopkitError
        For each image by its path, in order, what `analyze` would return or raise.

    Raises
    ------
    InputError
        If a folder has no images.
    OutputError
        If the report exists and `force` is off, or cannot be written.

    See Also
    --------
    analyze : One image, which may be a stream or a Pillow image.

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
    return dict(Run(extract, force, grep, layout, report).analyze_each(names))
