"""Run one chain of a model through the JAGS command line."""

import os
import re
import subprocess
import time
from pathlib import Path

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


def _core_seconds_when_written(process, path):
    """The processor time that JAGS has used once it has written this file. NaN where the system does not tell."""
    while not path.exists() and not os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOHANG | os.WNOWAIT):
        time.sleep(0.01)
    status = Path(f"/proc/{process.pid}/stat")
    ticks = status.read_text().rpartition(")")[2].split()[11:13] if status.exists() else ["nan"]
    return sum(map(float, ticks)) / os.sysconf("SC_CLK_TCK")


def run_chain(model, data, start, folder, seed, adapt, iterations, thin):
    """The (draw, element) values of the node `kept`, and the core-seconds of the `iterations` alone."""
    folder.mkdir(parents=True)
    (folder / "model.bug").write_text(model)
    (folder / "data.R").write_text(_dump(data))
    (folder / "start.R").write_text(_dump(start | {".RNG.name": "base::Mersenne-Twister", ".RNG.seed": seed}))
    (folder / "script").write_text(
        "model in model.bug\ndata in data.R\ncompile, nchains(1)\nparameters in start.R\ninitialize\n"
        f"update {adapt}\nparameters to before.R\nmonitor kept, thin({thin})\nupdate {iterations}\n"
        "parameters to after.R\ncoda *\nexit\n"
    )
    with (
        (folder / "out").open("w") as out,
        (folder / "errors").open("w") as errors,
        subprocess.Popen(["jags", "script"], cwd=folder, stdout=out, stderr=errors) as process,
    ):
        before, after = (_core_seconds_when_written(process, folder / name) for name in ("before.R", "after.R"))
    if not (folder / "CODAchain1.txt").exists() or re.search("error", (folder / "errors").read_text(), re.IGNORECASE):
        raise RuntimeError(f"JAGS failed:\n{(folder / 'out').read_text()}\n{(folder / 'errors').read_text()}")
    return np.loadtxt(folder / "CODAchain1.txt", usecols=1).reshape(-1, iterations // thin).T, after - before


def mean_and_error(draws):
    """With the error from batch means, which needs no estimate of autocorrelation."""
    batches = draws.reshape(40, -1, draws.shape[-1]).mean(axis=1)
    return batches.mean(axis=0), batches.std(axis=0, ddof=1) / np.sqrt(len(batches))
