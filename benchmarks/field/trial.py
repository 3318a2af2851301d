"""The field trial: the tables and the figure of docs/field-trial.md.

    python benchmarks/field/trial.py PANELS [--methods blend sdid ...] [--keep FOLDER]

PANELS holds index.csv, with the columns `panel` and `n_pre`, and for each panel a file PANEL.csv
with the periods in its first column and a column for each unit. None of them may be treated.
"""

import argparse
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import figure
import pandas as pd
import runs
import tables
from methods import IN_DESIGNS, LABELS

from proxsc_fast import ProxscWarning
from proxsc_fast.io.markup import to_markdown


def kept(folder: Path | None, name: str, run: Callable[[], pd.DataFrame]) -> pd.DataFrame:
    if folder is None:
        return run().reset_index(drop=True)
    path = folder / f"{name}.csv"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        run().to_csv(path, index=False)
    return pd.read_csv(path)


def show(title: str, table: pd.DataFrame, digits: int = 3) -> None:
    cells = table.map(
        lambda v: v if isinstance(v, int) else "" if pd.isna(v) else f"{v:.{digits}f}"
    )
    print(f"\n{title}\n\n{to_markdown(cells.rename(columns=str))}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description="Call untreated units treated, and compare methods."
    )
    parser.add_argument("panels", type=Path)
    parser.add_argument("--methods", nargs="+", default=list(LABELS), help="SDID always runs")
    parser.add_argument("--draws", type=int, default=100, help="of each design; 0 skips them")
    parser.add_argument("--keep", type=Path, help="save each method's fits here, and reuse them")
    parser.add_argument("--figure", type=Path)
    args = parser.parse_args()
    warnings.simplefilter("ignore", ProxscWarning)
    names = list(dict.fromkeys([*args.methods, "sdid"]))
    keep = partial(kept, args.keep)

    real = {name: keep(name, partial(runs.on_panels, name, args.panels)) for name in names}
    show("Real panels", tables.accuracy(real))
    show("False alarms and power at 5%, by the effect in standard deviations", tables.power(real))
    if "blend" in real:
        show("The blend by panel", tables.by_panel(real["blend"], real["sdid"]), 2)
        few = keep("blend-few", partial(runs.with_few_controls, "blend", args.panels))
        show("The blend with few controls", tables.few_controls(few), 2)
        bands = keep("blend-bands", partial(runs.band_coverage, args.panels))
        print(f"The blend's 90% bands hold {bands.held.mean():.3f} of the later periods.")
        if args.figure:
            figure.draw(real, args.figure)
    if args.draws:
        made_up = {
            name: keep(f"{name}-{args.draws}-draws", partial(runs.on_designs, name, args.draws))
            for name in names
            if name in IN_DESIGNS or name not in LABELS
        }
        show("Bias in the designs", tables.bias(made_up), 2)
        for name, rows in made_up.items():
            if rows.low90.notna().any():
                summary = tables.design_summary(rows, made_up["sdid"])
                show(f"{LABELS.get(name, name)} in the designs", summary, 2)


if __name__ == "__main__":
    main()
