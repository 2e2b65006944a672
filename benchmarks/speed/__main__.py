"""Print one table of every speed and memory target: python -m benchmarks.speed [MODULE ...]."""

import sys

from benchmarks.discovery import chosen_modules
from benchmarks.speed import Target


def figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.3g}"


def row(target: Target) -> str:
    start = f"| {target.name} | {figure(target.ours)} {target.unit} | {target.baseline_name} |"
    if target.baseline is None:
        return f"{start} not installed | | {target.limit:g} | not measured |"
    ratio = target.ours / target.baseline
    if target.limit is None:
        return f"{start} {figure(target.baseline)} {target.unit} | {ratio:.3g} | | |"
    verdict = "met" if ratio <= target.limit else "**missed**"
    return f"{start} {figure(target.baseline)} {target.unit} | {ratio:.3g} | {target.limit:g} | {verdict} |"


if __name__ == "__main__":
    print("| Target | Ours | Baseline | Its figure | Ratio | At most | Verdict |\n|---|--:|---|--:|--:|--:|---|")
    for module in chosen_modules("benchmarks.speed", "measure", sys.argv[1:]):
        for target in module.measure():
            print(row(target), flush=True)
