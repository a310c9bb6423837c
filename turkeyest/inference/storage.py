"""`fit.nc`: a DataTree in NetCDF, whose root says in JSON how it was made. Nothing in it is ever executed."""

import json
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

import xarray as xr

from turkeyest._version import __version__
from turkeyest.core.distributions import Distribution
from turkeyest.core.errors import InputError
from turkeyest.core.files import PathLike, require_folder, staged

FORMAT_VERSION = 1
FILE_NAME = "fit.nc"
_LIBRARIES = ("pymc", "pytensor", "nutpie", "arviz-stats", "numba", "numpy")


def assemble(kind: str, groups: Mapping[str, xr.Dataset], about: Mapping[str, Any]) -> xr.DataTree:
    versions = {"turkeyest": __version__} | {name: version(name) for name in _LIBRARIES}
    attrs = {name: as_json(value) for name, value in {**about, "versions": versions}.items()}
    root = xr.Dataset(attrs={"turkeyest_format": FORMAT_VERSION, "kind": kind, **attrs})
    return xr.DataTree.from_dict({"/": root, **groups})


def as_json(value: Any) -> str:
    return json.dumps(value, default=_plain)


def _plain(value: Any) -> Any:
    return value.item() if hasattr(value, "item") else str(value) if isinstance(value, Distribution) else vars(value)


def holds_a_fit(path: Path) -> bool:
    content = path.read_bytes() if path.is_file() else b""
    return content.startswith(b"\x89HDF") and b"turkeyest_format" in content


def is_cut_short(path: Path) -> bool:
    """Whether it begins as a fit does, and cannot be opened."""
    if not path.is_file() or not b"\x89HDF".startswith(path.read_bytes()[:4]):
        return False
    try:
        xr.open_datatree(path, engine="h5netcdf").close()
    except (OSError, ValueError, KeyError, RuntimeError):
        return True
    return False


def write_tree(tree: xr.DataTree, path: PathLike) -> None:
    if Path(path).is_dir():
        raise InputError(f"{path} is a folder. Name a file, such as {Path(path) / FILE_NAME}.")
    require_folder(Path(path).parent)
    if Path(path).is_file() and Path(path).stat().st_size and not holds_a_fit(Path(path)):
        raise InputError(f"{path} exists, and is no fit. Name another file, or move that one away.")
    # HDF5 can crash the process when the disk fills, so it writes to memory and Python to the disk.
    content = tree.to_netcdf(engine="h5netcdf")
    with staged(Path(path).parent) as folder:
        (folder / Path(path).name).write_bytes(content)


def read_tree(path: PathLike) -> xr.DataTree:
    """Open a fit file, or the one in a fit's folder."""
    file = Path(path) / FILE_NAME if Path(path).is_dir() else Path(path)
    if not file.is_file():
        raise InputError(f"There is no fit at {file}. Name the folder that `turkeyest fit` wrote, or its {FILE_NAME}.")
    try:
        with xr.open_datatree(file, engine="h5netcdf") as opened:
            tree = opened.load()
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise InputError(f"{file} is damaged, or is not a fit ({error}). Fit the data again.") from None
    if "turkeyest_format" not in tree.attrs:
        raise InputError(f"{file} was not written by turkeyest. Name a fit's folder, or its {FILE_NAME}.")
    if tree.attrs["turkeyest_format"] > FORMAT_VERSION:
        raise InputError(
            f"{file} has format {tree.attrs['turkeyest_format']}, and this turkeyest reads up to {FORMAT_VERSION}. "
            "Upgrade turkeyest."
        )
    return tree
