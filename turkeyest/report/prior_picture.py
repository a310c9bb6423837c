"""The picture of `turkeyest prior`: a prior predictive plot for each kind of record."""

from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from turkeyest.core.errors import InputError
from turkeyest.core.files import require_folder, staged
from turkeyest.report import plots

_MARK = "turkeyest prior"


def require_replaceable(path: Path) -> None:
    if path.suffix.lower() != ".png":
        raise InputError(f"The picture is a PNG file. Name it {path.stem or 'prior'}.png, not {path.name}.")
    require_folder(path.parent)
    if path.exists() and not (path.is_file() and _MARK.encode() in path.read_bytes()[:200]):
        raise InputError(f"{path} exists, and is no picture of ours. Name another file, or move that one away.")


def write_prior_picture(model: Any, path: Path, seed: int) -> None:
    canvas = Figure((7, 3.6 * len(model.observed_RVs)), layout="constrained")
    for row, records in enumerate(model.observed_RVs, 1):
        plots.prior_predictive(model, records.name, seed=seed, ax=canvas.add_subplot(len(model.observed_RVs), 1, row))
    with staged(path.parent) as scratch:
        canvas.savefig(scratch / path.name, format="png", dpi=120, metadata={"Software": _MARK})
