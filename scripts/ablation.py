"""The ablation in docs/ablation.md: prints its tables. A folder that was begun is gone on with.

Usage: .venv/bin/python scripts/ablation.py DIR [--seeds N] [--engine ray|inline]
"""

import argparse
import sys
from contextlib import closing
from pathlib import Path

from fogway.emulator.analysis.estimates import Estimate
from fogway.emulator.console.text import plain_console
from fogway.emulator.experiments.batch import Batch
from fogway.emulator.experiments.caveats import gathered_notes, gathered_warnings
from fogway.emulator.experiments.metrics import metrics_of
from fogway.emulator.scenario.load import load_scenario

DECISIONS = ("orchestration", "pooling", "dispatch", "migration", "planning")
BASELINES = dict(zip(DECISIONS, ("none", "none", "local", "never", "none"), strict=True))
PAPERS = dict(zip(DECISIONS, ("dro", "gadm", "fort", "fee", "odcp"), strict=True))
OURS = dict(zip(DECISIONS, ("global", "refine", "optimal", "priced", "coverage"), strict=True))
VARIANTS = {
    "baselines": BASELINES,
    **{name: {**BASELINES, decision: name} for decision, name in PAPERS.items()},
    "papers": PAPERS,
    "ours": OURS,
}
COLUMNS = {
    "Tasks on time (%)": ("measured.on_time_share", 100),
    "Their response (ms)": ("measured.response_time_s.mean", 1000),
    "Requests on time (%)": ("measured.services.on_time_share", 100),
    "Unbooked blocks (%)": ("measured.radio.service_capability", 100),
    "Pooling utility (MU)": ("measured.pooling.utility_mu", 1),
    "SLA served (%)": ("measured.planning.service_rate", 100),
    "Fleet profit (MU)": ("measured.planning.profit_mu", 1),
    "Energy a task (J)": ("energy.per_task_without_fleet_j", 1),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--engine", choices=("ray", "inline"), default="ray")
    options = parser.parse_args()
    seeds = range(1, options.seeds + 1)
    scenarios = {
        f"{name}-{seed}": load_scenario("helsinki", [f"policies.{k}={v}" for k, v in mix.items()], seed)
        for seed in seeds
        for name, mix in VARIANTS.items()
    }
    with closing(Batch(options.folder, options.engine, None, plain_console(stderr=True))) as batch:
        summaries = batch.run(scenarios)
    measured = {name: metrics_of(summary) for name, summary in summaries.items()}
    print(*gathered_warnings(summaries), *gathered_notes(summaries), sep="\n", file=sys.stderr)

    def row(label: str, weights: dict[str, int], signed: bool = True) -> str:
        """A sum of variants, taken seed by seed."""
        cells = [
            Estimate.of(
                scale * sum(weight * measured[f"{name}-{seed}"][metric] for name, weight in weights.items())
                for seed in seeds
            ).text(signed)
            for metric, scale in COLUMNS.values()
        ]
        return "| " + " | ".join([label, *cells]) + " |"

    header = "| | " + " | ".join(COLUMNS) + " |\n" + "|---" * (len(COLUMNS) + 1) + "|"
    print(header, *(row(f"`{name}`", {name: 1}, signed=False) for name in VARIANTS), "", header, sep="\n")
    for name in [*PAPERS.values(), "papers"]:
        print(row(f"`{name}` less `baselines`", {name: 1, "baselines": -1}))
    print(row("`ours` less `papers`", {"ours": 1, "papers": -1}))
    print(
        row("Interaction", {"papers": 1, **dict.fromkeys(PAPERS.values(), -1), "baselines": len(PAPERS) - 1})
    )


if __name__ == "__main__":
    main()
