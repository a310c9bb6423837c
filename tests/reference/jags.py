"""Run one chain of a model through the JAGS command line."""

import re
import subprocess

import numpy as np


def _dump(values):
    lines = []
    for name, value in values.items():
        if isinstance(value, str):
            lines.append(f'"{name}" <- "{value}"')
            continue
        array = np.asarray(value, float)
        text = "c(" + ",".join("NA" if np.isnan(x) else f"{x:.17g}" for x in array.ravel(order="F")) + ")"
        lines.append(f'"{name}" <- ' + (f"structure({text}, .Dim=c{array.shape})" if array.ndim > 1 else text))
    return "\n".join(lines) + "\n"


def run_chain(model, data, start, folder, seed, adapt, iterations, thin):
    """The (draw, element) values of the node `kept`, and the seconds of the `iterations` alone."""
    folder.mkdir(parents=True)
    (folder / "model.bug").write_text(model)
    (folder / "data.R").write_text(_dump(data))
    (folder / "start.R").write_text(_dump(start | {".RNG.name": "base::Mersenne-Twister", ".RNG.seed": seed}))
    (folder / "script").write_text(
        "model in model.bug\ndata in data.R\ncompile, nchains(1)\nparameters in start.R\ninitialize\n"
        f"update {adapt}\nparameters to before.R\nmonitor kept, thin({thin})\nupdate {iterations}\n"
        "parameters to after.R\ncoda *\nexit\n"
    )
    done = subprocess.run(["jags", "script"], cwd=folder, capture_output=True, text=True, check=False)
    if not (folder / "CODAchain1.txt").exists() or re.search("error", done.stderr, re.IGNORECASE):
        raise RuntimeError(f"JAGS failed:\n{done.stdout}\n{done.stderr}")
    seconds = (folder / "after.R").stat().st_mtime - (folder / "before.R").stat().st_mtime
    return np.loadtxt(folder / "CODAchain1.txt", usecols=1).reshape(-1, iterations // thin).T, seconds


def mean_and_error(draws):
    """With the error from batch means, which needs no estimate of autocorrelation."""
    batches = draws.reshape(40, -1, draws.shape[-1]).mean(axis=1)
    return batches.mean(axis=0), batches.std(axis=0, ddof=1) / np.sqrt(len(batches))
