"""Run every candidate of ``data/brosig2013/inference.toml``, and store what it measures."""

from pathlib import Path

import pandas as pd

from hydrolab.datasets._brosig_inference import candidate_habits, measure_habits

TARGET = Path(__file__).parents[1] / "data" / "brosig2013" / "candidates.csv"
HEADING = (
    "# SYNTHETIC. Written by scripts/infer_brosig.py. Exposure (pu) and the stores' wear ($) are\n"
    "# for three units over the run: `baseline` as they ran, `alone` under the rule, and `helped`\n"
    "# under the rule with stores.\n"
)

if __name__ == "__main__":
    rows = pd.DataFrame(map(measure_habits, candidate_habits()))
    text = rows.to_csv(index=False, float_format="%.6g", lineterminator="\n")
    TARGET.write_text(HEADING + text, encoding="utf-8")
