"""The removal model on real data, which is not bundled: python -m benchmarks.removal_real_data DATA_FOLDER"""

import sys
import warnings
from pathlib import Path

import turkeyest as te

# The middle of each range in Gonnerman's band-recovery output. The SE is a quarter of the range, or 0.005.
ANCHORS = [te.removal.Anchor(0.365, 0.018, age="adult"), te.removal.Anchor(0.065, 0.005, age="juvenile")]
PLAIN = {"error": "none", "day_noise": False}
CASES = [
    ("fisheries-depletion/SMBassLS.csv", {}),
    ("fisheries-depletion/SMBassLS.csv", PLAIN),
    ("fisheries-depletion/DarterMahon.csv", {}),
    ("fisheries-depletion/DarterMahon.csv", PLAIN),
    ("sambar-victoria/removals.csv", {}),
    ("maine-turkey-daily/daily_harvest.csv", {}),
    ("maine-turkey-daily/daily_harvest.csv", {"anchors": ANCHORS}),
]

if __name__ == "__main__":
    warnings.simplefilter("ignore", te.FitWarning)
    for file, options in CASES:
        fit = te.removal.fit(Path(sys.argv[1]) / file, progress=False, **options)
        print(f"\n{file} {options}", *fit.headlines(), *fit.checks(), sep="\n", flush=True)
        if len(classical := fit.classical()) == 2:
            print(classical[["method", "estimate", "lower", "upper"]].round().to_string(index=False))
    print(te.read_scenario(te.example_folder() / "scenario.toml", fit).evaluate(progress=False))
