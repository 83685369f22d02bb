"""The arguments that commands share. Paths stay strings, so that `-` and a final `/` survive."""

from typing import Annotated, Literal

from typer import Argument, Option

from bopkit.cli.wildcards import expand_all, expand_one

Image = Annotated[
    str, Argument(metavar="IMAGE", help="An image, or - for standard input.", callback=expand_one)
]
Inputs = Annotated[
    list[str],
    Argument(
        metavar="IN...", help="Images, multi-page files and folders, or -.", callback=expand_all
    ),
]
Output = Annotated[
    str, Option("--output", "-o", metavar="OUT", help="A file, or - for standard output.")
]
Outputs = Annotated[
    str,
    Option(
        "--output", "-o", metavar="OUT", help="A file, a folder, one PDF or TIFF for all, or -."
    ),
]
Format = Annotated[
    str | None,
    Option("--format", metavar="EXT", help="Such as png, where OUT has no extension."),
]
Jbig2 = Annotated[
    Literal["symbols", "generic"],
    Option(
        metavar="MODE",
        help="How a PDF codes ink: symbols, or generic, which is larger and suits old viewers. "
        "Both keep every pixel.",
    ),
]
Force = Annotated[bool, Option("--force", help="Overwrite outputs that exist.")]
Json = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Jobs = Annotated[
    int | None, Option("--jobs", "-j", min=1, metavar="N", help="Cores to use; all by default.")
]
Resume = Annotated[
    bool,
    Option("--resume", help="Skip whole outputs, complete the rest, and keep finished pages."),
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
]
Report = Annotated[str | None, Option(metavar="FILE.html", help="Show each page before and after.")]
Diff = Annotated[str | None, Option(metavar="PICTURE", help="Draw what changed.")]
Strength = Annotated[
    float, Option(min=0, max=4, metavar="X", help="Below 1 cleans more gently, and above 1 harder.")
]
Method = Annotated[
    Literal["network", "edges", "otsu", "sauvola", "fixed"] | None,
    Option(
        metavar="NAME",
        help="network, edges, otsu, sauvola or fixed. The default, network, keeps print of any "
        "colour and shade.",
    ),
]
Threshold = Annotated[
    int | None, Option(min=0, max=256, metavar="LEVEL", help="For fixed: ink is darker than this.")
]
Window = Annotated[
    int | None, Option(metavar="PIXELS", help="For sauvola: an odd side, 51 by default.")
]
Colour = Annotated[
    Literal["auto", "bw", "keep", "tones"],
    Option(
        "--colour",
        "--color",
        metavar="MODE",
        help="auto: a PDF has ink where that loses nothing, and else tones. tones: all on white "
        "paper. bw: all ink, with pictures dithered. keep: the paper's own colour too.",
    ),
]
Memory = Annotated[
    str | None,
    Option(metavar="MEMORY", help="Recall from this too: a file that memory learn wrote."),
]
Pdfa = Annotated[bool, Option("--pdfa", help="Write PDF/A-2b, or say which input prevents it.")]
Title = Annotated[str | None, Option(metavar="TEXT", help="Store this title in the PDF.")]
Author = Annotated[str | None, Option(metavar="TEXT", help="Store this author in the PDF.")]
MaxSize = Annotated[
    str | None,
    Option(metavar="BYTES", help="Coarsen the tones until the PDF fits: 2MB, 500kB..."),
]
Duplex = Annotated[
    bool, Option("--duplex", help="Collate all the fronts, then all the backs in reverse.")
]
Separate = Annotated[
    Literal["blank", "barcode"] | None,
    Option(metavar="AT", help="Cut a stack into documents, at blank or barcode sheets."),
]
Code = Annotated[
    str | None, Option(metavar="TEXT", help="The barcode to cut at, such as PATCHT or 'ASN*'.")
]
