"""Score every candidate for Yellowtail's unprinted inputs, into data/bechtel2014/scores.csv.

It takes about four minutes. Run it after a change to the candidates, the score or the stand-in.
"""

from dataclasses import asdict
from pathlib import Path

import pandas as pd

from hydrolab.datasets.bechtel2014 import candidates, misfit

SCORES = Path(__file__).parents[1] / "data" / "bechtel2014" / "scores.csv"
HEADER = "# Computed, not printed: scripts/score_bechtel2014.py wrote this from candidates.toml.\n"

if __name__ == "__main__":
    scores = pd.DataFrame(asdict(case) | misfit(case) for case in candidates())
    rows = scores.sort_values("score").round(4).to_csv(index=False, lineterminator="\n")
    SCORES.write_text(HEADER + rows, encoding="utf-8")
