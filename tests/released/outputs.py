"""The shape of what is written: a folder's files, a table's columns, and the inside of `fit.nc`."""

import csv
import json

import xarray as xr


def tables(label, result):
    """What a result's folder would hold, without the cost of drawing its report."""
    return {f"columns {label}/{name}.csv": list(table) for name, table in sorted(result.tables().items())}


def fit_file(label, path):
    with xr.open_datatree(path, engine="h5netcdf") as tree:
        posterior = tree["posterior"].data_vars
        return {
            f"groups {label}/fit.nc": sorted(tree.children),
            f"dims {label}/fit.nc": {name: ", ".join(posterior[name].dims) for name in sorted(posterior)},
        }


def folder(label, path):
    """The files of a written folder, but for hidden ones and those in folders of their own."""
    names = sorted(file.name for file in path.iterdir() if not file.name.startswith("."))
    found = {f"files {label}": names}
    for name in (name for name in names if name.endswith(".csv")):
        with (path / name).open(encoding="utf-8-sig", newline="") as file:
            found[f"columns {label}/{name}"] = next(csv.reader(file))
    if "fit.nc" in names:
        found |= fit_file(label, path / "fit.nc")
    if "record.json" in names:
        found[f"keys {label}/record.json"] = sorted(json.loads((path / "record.json").read_text(encoding="utf-8")))
    return found
