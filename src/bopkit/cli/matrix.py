"""The command that runs BOP on a file."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import bopkit
from bopkit.cli import console
from bopkit.cli.options import Force, Format, Json, Output
from bopkit.cli.wildcards import expand_one

_LISTED = 20


def orthonormalize(
    source: Annotated[
        str,
        Argument(
            metavar="IN",
            help="An image, or 0s and 1s in a text, CSV or .npy file.",
            callback=expand_one,
        ),
    ],
    output: Output,
    columns: Annotated[bool, Option("--columns", help="Take columns as the vectors.")] = False,
    reorder: Annotated[
        bool, Option("--reorder", help="Take them in an order that loses none, if one exists.")
    ] = False,
    format: Format = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Run BOP over the rows of a matrix or an image.

    Each position stays only in the first vector that has it, and the vectors that survive are
    counted. Ink is 1, vectors count from 0, and the output is an image, txt, csv or npy.

    bopkit orthonormalize vectors.csv -o basis.csv --reorder
    """
    from bopkit.api.images import write_picture
    from bopkit.api.matrices import read_matrix_or_page
    from bopkit.io.matrices import MATRIX_FORMATS, encode_matrix
    from bopkit.io.picture import Metadata, Picture
    from bopkit.io.streams import check_destination, write_output

    check_destination(output, force=force, inputs=[source])
    matrix, metadata = read_matrix_or_page(source)
    name = (format or Path(output).suffix).lower().lstrip(".") or ("png" if metadata else "txt")
    piped = console.check_streams(output, as_json=as_json, binary=name not in ("txt", "csv"))
    basis = bopkit.orthonormalize(matrix.T if columns else matrix, reorder=reorder)
    result = basis.vectors.T if columns else basis.vectors
    if name in MATRIX_FORMATS:
        write_output(output, encode_matrix(result, name), force=force)
    else:
        write_picture(Picture(result, metadata or Metadata()), output, format=format, force=force)

    def listed(numbers: list[int]) -> list[object]:
        return [*numbers] if as_json or len(numbers) <= _LISTED else [*numbers[:_LISTED], "..."]

    summary = {
        "vectors": len(basis.vectors),
        "length": basis.vectors.shape[1],
        "survived": len(basis.vectors) - len(basis.zero),
        "ones_before": int(matrix.sum()),
        "ones_after": int(result.sum()),
        "zero": listed(basis.zero.tolist()),
        **({"order": listed(basis.order.tolist())} if reorder or as_json else {}),
    }
    console.show(summary, as_json=as_json, aside=piped)
