"""Plot the capacity simulations. Needs the extra `plot`."""

import io
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from bopkit.errors import UsageError

if TYPE_CHECKING:
    from bopkit.core.memories.simulation import Trial

PLOT_FORMATS = ("png", "svg", "pdf")
_MARKERS = "osD^v<>PX*"


def check_plotting(name: str) -> None:
    if name not in PLOT_FORMATS:
        raise UsageError(f"a plot is written as {', '.join(PLOT_FORMATS)}, not {name or 'nothing'}")
    try:
        import matplotlib  # noqa: F401
    except ImportError as error:
        raise UsageError("plots need matplotlib: install bopkit with the extra `plot`") from error


def plot_capacity(
    results: "Mapping[str, Mapping[str, Sequence[Trial]]]", bits: int, name: str
) -> bytes:
    """A row for each experiment, `load` or `noise`, and a column for each family of patterns."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(4.2 * len(results) + 1.6, 7), layout="constrained")
    grid = figure.subplots(2, len(results), squeeze=False, sharey=True)
    for column, (family, experiments) in enumerate(results.items()):
        for axes, (experiment, trials) in zip(grid[:, column], experiments.items(), strict=True):
            _plot_experiment(axes, family, experiment, trials, bits)
    for axes in grid[:, 0]:
        axes.set_ylabel("share recalled")
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside right center")
    stream = io.BytesIO()
    figure.savefig(stream, format=name, dpi=90)
    return stream.getvalue()


def _plot_experiment(
    axes: Any, family: str, experiment: str, trials: "Sequence[Trial]", bits: int
) -> None:
    by_load = experiment == "load"
    models = dict.fromkeys(trial.model for trial in trials)
    for model, marker in zip(models, _MARKERS, strict=False):
        own = [trial for trial in trials if trial.model == model]
        across = [trial.patterns / bits if by_load else trial.noise for trial in own]
        style = {"marker": marker, "fillstyle": "none", "linewidth": 1.2, "label": model}
        axes.plot(across, [trial.recalled for trial in own], **style)
    detail = "exact keys" if by_load else f"{trials[0].patterns} stored"
    axes.set(title=f"{family}, {detail}", ylim=(-0.04, 1.04))
    axes.set(xlabel="patterns stored per bit" if by_load else "share of bits flipped")
    axes.set_xscale("log" if by_load else "linear")
    axes.grid(alpha=0.3)
