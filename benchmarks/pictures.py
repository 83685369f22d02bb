"""The size of the PDF from `clean --no-deskew` over the JPEG's, for real pages with pictures."""

from .measuring import Bench, run_bopkit


def run(bench: Bench) -> None:
    pdf = bench.scratch / "out.pdf"
    for scan in bench.files("colour", "pictures"):
        run_bopkit("clean", scan, "--no-deskew", "-o", pdf)
        print(f"{scan.name:24}{pdf.stat().st_size / scan.stat().st_size:6.2f}", flush=True)
