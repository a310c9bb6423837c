"""What real data do to the models when they break an assumption: python -m benchmarks.broken_assumptions DIR [KIND...]

Each row is a power analysis with default settings. Replicates are saved in DIR, so a stopped run resumes.
"""

import sys

import turkeyest as te

STUDIES = {
    "removal": (
        {"regions": 3, "years": 8, "days": 20, "effort": 2, "error": "harvest"},
        [{}, {"heterogeneity": 0.5}, {"heterogeneity": 1}, {"reporting_rate": 0.7}, {"catchability_drift": 0.03}],
        40,
    ),
    "ricker": ({"regions": 10, "years": 25}, [{}, {"catchability_drift": 0.02}], 20),
    "deer": ({"years": 15}, [{}, {"sightability": 0.7}, {"sightability_drift": -0.02}, {"reporting_rate": 0.7}], 20),
}

if __name__ == "__main__":
    for kind in sys.argv[2:] or STUDIES:
        design, faults, replicates = STUDIES[kind]
        for fault in faults:
            study = te.power(kind, design=design | fault, replicates=replicates, folder=sys.argv[1])
            shown = ["quantity", "converged", "bias", "bias_mcse", "median_bias", "coverage"]
            print(kind, fault or "as the model assumes")
            print(study.performance().query("region == 'all'")[shown].round(3).to_string(index=False))
            print("warns:", study.warnings().query("share > 0").set_index("check")["share"].to_dict(), flush=True)
