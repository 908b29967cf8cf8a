"""From which size the checks catch each kind of mistake, and how often they cry wolf.

`python -m benchmarks.mistakes sizes [SEEDS]` or `python -m benchmarks.mistakes clean [CAMPAIGNS [FIRST_SEED]]`
"""

import sys

import numpy as np

from tests.campaigns.mistakes import MISTAKES, clean_campaign, clean_frame, outcome, spoiled
from tests.campaigns.shipped import SENSORS


def sizes(seeds: int = 10) -> None:
    """For each size: how many campaigns were marked, and the largest error of eta0 or the factor among the rest."""
    frames = {of: [clean_frame(of, seed) for seed in range(seeds)] for of in ("collector", "heat-pump")}
    clean = {of: np.array([outcome(of, frame) for frame in own]) for of, own in frames.items()}
    for of, own in clean.items():
        print(f"{of}: {own[:, 0].sum():.0f} of {seeds} marked without a mistake")
    for name, mistake in MISTAKES.items():
        cells = []
        for size in mistake.sizes:
            marked, values = np.array([spoiled(mistake, frame, size) for frame in frames[mistake.of]]).T
            errors = np.abs(values / clean[mistake.of][:, 1] - 1)[marked == 0]
            cells.append(f"{size:g}: {marked.sum():.0f}" + (f" ({errors.max():.1%})" if len(errors) else ""))
        print(f"{name} [{mistake.unit}]   {'   '.join(cells)}", flush=True)


def clean(campaigns: int = 200, first_seed: int = 0) -> None:
    doubts = {}
    for seed in range(first_seed, first_seed + campaigns):
        if codes := clean_campaign(seed):
            doubts[seed] = codes
            print(f"Seed {seed}, with sensor errors '{SENSORS[seed % len(SENSORS)]}': {', '.join(codes)}", flush=True)
    print(f"{1 - len(doubts) / campaigns:.1%} of {campaigns} clean campaigns are ok")


if __name__ == "__main__":
    {"sizes": sizes, "clean": clean}[sys.argv[1]](*map(int, sys.argv[2:]))
