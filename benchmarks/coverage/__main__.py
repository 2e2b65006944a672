"""Print the coverage tables: python -m benchmarks.coverage [MODULE ...]. Seeded, so a repeat gives the same figures."""

import sys

from benchmarks.discovery import chosen_modules

if __name__ == "__main__":
    for module in chosen_modules("benchmarks.coverage", "simulate", sys.argv[1:]):
        print(f"### `{module.__name__.rpartition('.')[2]}`\n\n{(module.__doc__ or '').strip()}\n")
        print("| Method | Scenario | Coverage | Smallest third | Error / direct | Verdict |\n|---|---|--:|--:|--:|---|")
        for cell in module.simulate():
            error = "" if cell.error_ratio is None else f"{cell.error_ratio:.2f}"
            shares = f"{cell.coverage:.1%} | {cell.smallest_third:.1%}"
            print(f"| {cell.method} | {cell.scenario} | {shares} | {error} | {cell.verdict} |", flush=True)
        print()
