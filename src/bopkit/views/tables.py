"""The capacity simulations as tables: a row for each model."""

from collections.abc import Iterator, Mapping, Sequence

from bopkit.core.memories.simulation import Trial


def capacity_tables(
    results: Mapping[str, Mapping[str, Sequence[Trial]]],
) -> Iterator[list[list[object]]]:
    for family, experiments in results.items():
        for experiment, trials in experiments.items():
            rows: dict[str, list[object]] = {}
            for trial in trials:
                rows.setdefault(trial.model, [trial.model]).append(f"{trial.recalled:.2f}")
            first = [trial for trial in trials if trial.model == trials[0].model]
            if experiment == "load":
                heading = [f"{family}, patterns stored:", *(trial.patterns for trial in first)]
            else:
                heading = [
                    f"{first[0].patterns} {family}, bits flipped:",
                    *(f"{t.noise:.0%}" for t in first),
                ]
            yield [heading, *rows.values()]
