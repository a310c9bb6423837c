"""The bundled example files."""

import shutil
from pathlib import Path

from turkeyest.core.errors import InputError, listing
from turkeyest.core.files import PathLike, staged


def example_folder() -> Path:
    """Where the example files are: simulated records, their truth, and scenario files. Copy them before editing."""
    installed = Path(__file__).parent / "bundled"
    return installed if installed.is_dir() else Path(__file__).parents[2] / "data" / "example"


def copy_examples(folder: PathLike) -> list[Path]:
    """Copy them into `folder`, but never over a file that has been changed."""
    sources = sorted(path for path in example_folder().iterdir() if path.is_file())
    targets = [Path(folder) / source.name for source in sources]
    changed = [t.name for s, t in zip(sources, targets, strict=True) if t.exists() and t.read_bytes() != s.read_bytes()]
    if changed:
        raise InputError(f"{folder} already has a different {listing(changed)}. Name another folder.")
    with staged(folder) as scratch:
        for source in sources:
            shutil.copyfile(source, scratch / source.name)
    return targets
