"""Whether a leak names its reader among 1,000, beside two watermarking tools, and how surely."""

import io
import math
import subprocess
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from types import ModuleType

import cv2
import numpy as np
from PIL import Image

import bopkit
from bopkit.api.originals import opened_original
from bopkit.io.marking.leaks import Hypothesis, find_pages, hypotheses
from bopkit.stego.tracing import alignment
from bopkit.stego.tracing.patterns import Patterns
from bopkit.stego.tracing.significance import PROOF
from scripts.synthetic import leaks

from .measuring import BOPKIT, Bench, Cost, Missing, process_cost, program, report, tesseract
from .robustness import PASSWORD

NAMES = [f"reader {number}" for number in range(1000)]
READER, ACCOMPLICES = NAMES[417], NAMES[12:14]
WRONG_KEYS = 1_000_000
PLOT = Path("build", "false-matches.png")
# The peers carry a reader's number. Of 1,000 others, one is so near under once in a million.
PEER_BITS, MOST_WRONG_BITS = np.random.default_rng(0).random(64) < 0.5, 8


def run(bench: Bench) -> None:
    invoices = [path for path in bench.files("real", "invoices") if path.suffix == ".pdf"]
    photos, pages = bench.files("photos"), bench.pages("text")
    for kind, covers in ("scanned pages", pages), ("invoices", invoices), ("photographs", photos):
        _survival(bench, kind, covers)
    _real_photographs(bench, invoices)
    _false_matches(bench, [invoices[0], pages[-1], photos[0]])
    _words_read(bench, pages)
    _speed(bench, invoices[0])
    _peers(bench, pages[-2:], photos)


def _copy(bench: Bench, cover: Path, name: str) -> Path:
    path = bench.scratch / f"{name}-{cover.name}"
    if not path.exists():
        bopkit.mark(cover, name, path, password=PASSWORD)
    return path


def _shown(path: Path, dpi: int = 300) -> Image.Image:
    """A PDF is drawn by poppler, which has no part in marking or tracing."""
    if path.suffix != ".pdf":
        return Image.open(path).convert("RGB")
    command = [program("pdftoppm"), "-r", str(dpi), "-singlefile", path]
    return Image.open(io.BytesIO(subprocess.check_output(command))).convert("RGB")


def _treatments(cover: Path) -> dict:
    return leaks.FOR_PHOTOGRAPHS if cover.parent.name == "photos" else leaks.FOR_PAGES


def _leaks_of(bench: Bench, cover: Path) -> Iterator[tuple[str, Image.Image, list[str]]]:
    names = [READER, *ACCOMPLICES]
    copies = [_shown(_copy(bench, cover, name)) for name in names]
    for label, treat in _treatments(cover).items():
        yield label, treat(copies[0]), [READER]
    if cover.suffix == ".pdf":
        yield "drawn at 96 dpi", _shown(_copy(bench, cover, READER), 96), [READER]
    for count in (2, 3):
        mixed = leaks.screenshot(leaks.average(copies[:count]))
        yield f"screenshot of an average of {count}", mixed, names[:count]


def _survival(bench: Bench, kind: str, covers: list[Path]) -> None:
    traced, scores, blamed = defaultdict(int), defaultdict(list), 0
    for cover in covers:
        for label, leak, guilty in _leaks_of(bench, cover):
            found = bopkit.trace(leak, cover, NAMES, password=PASSWORD)
            traced[label] += set(guilty) <= set(found.names)
            scores[label] += [match.score for match in found.matches]
            blamed += len(set(found.names) - set(guilty))
    sizes = [_copy(bench, each, READER).stat().st_size / each.stat().st_size for each in covers]
    print(f"{kind}: {min(sizes):.2f} to {max(sizes):.2f} times the size; {blamed} wrongly named")
    for label, count in traced.items():
        print(f"  {label}: {count} of {len(covers)}, {_range(scores[label])}", flush=True)


def _range(scores: list[float]) -> str:
    return f"scores {min(scores):.0f} to {max(scores):.0f}" if scores else "no scores"


def _real_photographs(bench: Bench, invoices: list[Path]) -> None:
    """No marked copy was printed. But an unmarked invoice is a marked one with its moves undone.

    So its photograph is aligned to the marked copy, and must show the opposite of the pattern.
    """
    scores, proved = [], 0
    for invoice in invoices:
        with (
            opened_original(invoice, PASSWORD) as (_, unmarked),
            opened_original(_copy(bench, invoice, READER), PASSWORD) as (_, marked),
        ):
            drawing = marked.drawn(0)[0]
            layers = list(unmarked.drawn(0)[1])
            unmarked.drawn = lambda _, drawn=(drawing, layers): drawn
            for path in invoice.parent.glob(f"{invoice.stem}_*.jpg"):
                tried = hypotheses(find_pages(unmarked, 1, [_grey(Image.open(path))]))
                scores.append(-tried[0].trial.score(unmarked.patterns, READER) if tried else 0)
                proved += bool(tried) and _listed_chance(tried, scores[-1]) < PROOF
    print(f"real photographs, in reverse: {proved} of {len(scores)}, {_range(scores)}", flush=True)


def _listed_chance(tried: list[Hypothesis], score: float) -> float:
    return 2 * len(NAMES) * len(tried) * tried[0].trial.chance(score)


def _grey(image: Image.Image) -> np.ndarray:
    return np.asarray(image.convert("L"))


def _false_matches(bench: Bench, covers: list[Path]) -> None:
    """Each wrong name is a wrong key. The leaks are cuttings, which have the fewest carriers."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4.4), layout="constrained")
    axes = figure.subplots()
    for cover, label in zip(covers, ("an invoice", "a book page", "a photograph"), strict=True):
        leak = _grey(leaks.cutting(_shown(_copy(bench, cover, READER))))
        with opened_original(cover, PASSWORD) as (_, original):
            tried = hypotheses(find_pages(original, 1, [leak]))
        best = max(tried, key=lambda each: each.trial.score(original.patterns, READER))
        scores = _wrong_scores(best, original.patterns)
        own = best.trial.score(original.patterns, READER)
        bound = best.trial.chance(scores[0])
        print(
            f"{label}: the reader scores {own:.1f}; {WRONG_KEYS:,} wrong keys have a deviation of "
            f"{scores.std():.3f} and reach {scores[0]:.2f}, where the bound is {bound:.1e}"
        )
        shares = np.arange(1, WRONG_KEYS + 1) / WRONG_KEYS
        axes.step(scores, shares, where="post", label=f"{label} (its reader scores {own:.0f})")
    steps = np.linspace(0, 7, 71)
    axes.plot(steps, [best.trial.chance(z) for z in steps], "k--", label="the chance that is given")
    axes.axhline(PROOF / len(NAMES), color="grey", linewidth=1)
    axes.text(0.1, 1.4 * PROOF / len(NAMES), "proof among 1,000 names, in one test", color="grey")
    axes.set(yscale="log", xlim=(0, 7), ylim=(1e-10, 1), xlabel="score")
    axes.set_ylabel(f"share of {WRONG_KEYS:,} wrong keys that score as high")
    axes.legend(loc="upper right")
    axes.grid(alpha=0.3)
    PLOT.parent.mkdir(exist_ok=True)
    figure.savefig(PLOT, dpi=100)
    print(f"the tails are in {PLOT}", flush=True)


def _wrong_scores(hypothesis: Hypothesis, patterns: Patterns) -> np.ndarray:
    """The highest first."""
    names = (f"stranger {number}" for number in range(WRONG_KEYS))
    return np.sort([hypothesis.trial.score(patterns, name) for name in names])[::-1]


def _words_read(bench: Bench, pages: list[Path]) -> None:
    for page in pages:
        if (transcript := page.with_suffix(".txt")).exists():
            truth = Counter(transcript.read_text().split())
            files = (page, _copy(bench, page, READER))
            before, after = ((truth & Counter(tesseract(f).split())).total() for f in files)
            print(
                f"{page.name}: Tesseract reads {before} of {truth.total()} words; marked, {after}"
            )


def _speed(bench: Bench, invoice: Path) -> None:
    names = bench.file("names.txt", "\n".join(NAMES).encode())
    scan, photo = bench.data("pages", "text", "lept_feyn.tif"), bench.scratch / "large.jpg"
    Image.open(bench.data("photos", "kodak_05.png")).resize((4242, 2828)).save(photo, quality=92)
    for label, cover in ("typed page", invoice), ("A4 scan", scan), ("12-megapixel JPEG", photo):
        copy, leak = bench.scratch / f"timed{cover.suffix}", bench.scratch / "leak.png"
        marking = process_cost(BOPKIT, "mark", cover, "--for", READER, "-o", copy, "--force")
        leaks.photograph(_shown(copy)).save(leak)
        tracing = process_cost(BOPKIT, "trace", leak, "--original", cover, "--names", names)
        print(f"{label}: mark {marking}; trace among 1,000 names {tracing}", flush=True)


class BlindWatermark:
    name = "blind-watermark"

    def __init__(self) -> None:
        import blind_watermark

        blind_watermark.bw_notes.close()
        self._new = blind_watermark.WaterMark

    def mark(self, cover: np.ndarray) -> np.ndarray:
        marker = self._new()
        marker.read_img(img=cover)
        marker.read_wm(PEER_BITS, mode="bit")
        return np.rint(marker.embed()).astype(np.uint8)

    def read(self, image: np.ndarray) -> np.ndarray:
        return self._new().extract(embed_img=image, wm_shape=len(PEER_BITS), mode="bit")


class InvisibleWatermark:
    name = "invisible-watermark"

    def __init__(self) -> None:
        sys.modules.setdefault("torch", ModuleType("torch"))  # only its other method needs it
        import imwatermark

        self._encoder = imwatermark.WatermarkEncoder()
        self._encoder.set_watermark("bits", PEER_BITS.astype(int).tolist())
        self._decoder = imwatermark.WatermarkDecoder("bits", len(PEER_BITS))

    def mark(self, cover: np.ndarray) -> np.ndarray:
        return self._encoder.encode(cover, "dwtDctSvd")

    def read(self, image: np.ndarray) -> np.ndarray:
        return np.array(self._decoder.decode(image, "dwtDctSvd"))


def _peers(bench: Bench, pages: list[Path], photos: list[Path]) -> None:
    """They cannot align a leak, so they get it aligned, and the cover where it shows nothing."""
    try:
        peers = [BlindWatermark(), InvisibleWatermark()]
    except ImportError as error:
        raise Missing(f"{error.name} is not installed") from error
    for peer in peers:
        for kind, covers in ("scanned pages", pages), ("photographs", photos):
            traced, decibels = defaultdict(int), []
            for path in covers:
                cover = np.array(_shown(path))
                marked = peer.mark(cover[..., ::-1].copy())[..., ::-1]
                decibels.append(10 * math.log10(255**2 / np.mean((marked - 1.0 * cover) ** 2)))
                for label, treat in ({"untouched": None} | _treatments(path)).items():
                    leak = _put_back(treat(Image.fromarray(marked)), cover) if treat else marked
                    wrong = (peer.read(leak[..., ::-1].copy()) != PEER_BITS).sum()
                    traced[label] += wrong <= MOST_WRONG_BITS
            counts = ", ".join(f"{label} {count}" for label, count in traced.items())
            print(f"{peer.name}, {len(covers)} {kind}, {np.mean(decibels):.0f} dB: {counts}")
        _time_beside(bench, peer, pages[0])


def _put_back(leak: Image.Image, cover: np.ndarray) -> np.ndarray:
    grey = _grey(Image.fromarray(cover))
    matches = alignment.match(alignment.find_features(grey), alignment.find_features(_grey(leak)))
    if matches is None:
        return np.asarray(leak.convert("RGB").resize(grey.shape[::-1]))
    flags, restored = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP, cover.copy()
    colours, size = np.asarray(leak.convert("RGB")), grey.shape[::-1]
    cv2.warpPerspective(colours, matches.homography, size, restored, flags, cv2.BORDER_TRANSPARENT)
    return restored


def _time_beside(bench: Bench, peer: BlindWatermark | InvisibleWatermark, page: Path) -> None:
    cover, copy = np.array(_shown(page)), _copy(bench, page, READER)
    ours = _timed(lambda: bopkit.mark(page, READER, io.BytesIO(), password=PASSWORD))
    report("mark a book page", ours, peer.name, _timed(lambda: peer.mark(cover)))
    ours = _timed(lambda: bopkit.trace(copy, page, NAMES, password=PASSWORD))
    report("trace it", ours, peer.name, _timed(lambda: peer.read(cover)))


def _timed(work: Callable[[], object]) -> Cost:
    start = time.perf_counter()
    work()
    return Cost(time.perf_counter() - start)
