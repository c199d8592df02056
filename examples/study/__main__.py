"""The empirical study. It rewrites the tables and figures of docs/study.md, from fixed seeds.

python examples/study                       # the whole study, on two cores
python examples/study --quick --out DIR     # a few replications, written elsewhere
"""

import argparse
import re
import tempfile
import time
from pathlib import Path

import matplotlib
import real
import simulated

DOCS = Path(__file__).resolve().parents[2] / "docs"


def markdown(table):
    lines = [list(table.columns), ["---"] * table.shape[1], *table.to_numpy().tolist()]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def run(quick, jobs):
    def scaled(full, small):
        return small if quick else full

    sizes, tables, figures = scaled([100, 200, 500, 1000, 5000], [500]), {}, {}
    tables["size"], _ = simulated.rejections(0.0, sizes, scaled(1000, 2), 1, jobs)
    tables["short"], _ = simulated.rejections(0.0, [100, 200], scaled(3000, 1), 2, jobs, tests="score")
    tables["power"], figures["power"] = simulated.rejections(0.5, sizes, scaled(400, 2), 3, jobs)
    tables["estimates"] = simulated.estimates(scaled([200, 1000, 5000], [500]), scaled(500, 3), 4, jobs)
    tables["rates"], figures["rates"] = simulated.rates(scaled(10**6, 10**3), scaled(100, 3), 5)
    tables["scores"], tables["coverage"] = real.forecasts(scaled(10, 1))
    return tables, figures


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--out", type=Path, help="the folder to write to; docs/, or a temporary one with --quick")
    parser.add_argument("--jobs", type=int, help="the number of workers; 2, or 1 with --quick")
    arguments = parser.parse_args()
    out = arguments.out or (Path(tempfile.mkdtemp()) if arguments.quick else DOCS)
    matplotlib.use("Agg")
    started = time.perf_counter()
    tables, figures = run(arguments.quick, arguments.jobs or (1 if arguments.quick else 2))

    page = (DOCS / "study.md").read_text(encoding="utf-8")
    for name, table in tables.items():
        block = f"<!-- table: {name} -->\n{markdown(table)}\n\n<!-- end -->"
        page, found = re.subn(rf"<!-- table: {name} -->.*?<!-- end -->", block, page, flags=re.DOTALL)
        if found != 1:
            raise SystemExit(f"docs/study.md needs one place for the table {name!r}.")
    (out / "figures").mkdir(parents=True, exist_ok=True)
    (out / "study.md").write_text(page, encoding="utf-8")
    for name, figure in figures.items():
        figure.savefig(out / "figures" / f"{name}.png", dpi=90)
    print(f"Wrote {out / 'study.md'} in {(time.perf_counter() - started) / 60:.1f} minutes.")


if __name__ == "__main__":
    main()
