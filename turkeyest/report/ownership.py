"""Which files of a folder an earlier run wrote. No other is ever replaced or removed."""

import hashlib
import io
import re
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

from turkeyest.core.errors import InputError, listing
from turkeyest.core.files import PathLike, require_folder, require_unlocked
from turkeyest.estimators.catalogue import ESTIMATORS
from turkeyest.inference.storage import FILE_NAME, holds_a_fit, is_cut_short
from turkeyest.power_analysis import journal

REPORT, RECORD = "report.html", "record.json"
EVALUATION, POWER = "evaluation", "power analysis"
_MARKS = {FILE_NAME: "a fit", "decision.csv": "an evaluation", journal.FILE_NAME: "a power analysis"}
_SEAL = re.compile(rb'(<meta name="turkeyest-seal" content=")\w*')
_PIECE = 2**18  # bytes
_SAME_RUN = 120  # seconds between the files of one run, or of one copy of it

# Every table that each kind of result but a fit can have, to know before the long work what would be in its way.
_TABLES = {
    EVALUATION: "by_model decision decision_with_trend information inputs learning monitoring msy near_optimal "
    "next_season performance performance_with_trend policy quota ranks strategies sustained_yield updated_decision "
    "updated_decision_with_trend updated_quota weights yield_curves yields forecast hinges regions review totals",
    POWER: "designs power replicates warnings",
}


def _digest(content: BinaryIO) -> str:
    """Line ends do not count, since version control may change them. A large fit is never in memory as a whole."""
    found, held = hashlib.sha256(), b""
    while piece := content.read(_PIECE):
        piece = held + piece
        held = b"\r" if piece.endswith(b"\r") else b""  # its line feed may open the next piece
        found.update(piece.removesuffix(held).replace(b"\r\n", b"\n"))
    found.update(held)
    return found.hexdigest()[:16]


def digest(path: Path) -> str:
    with path.open("rb") as content:
        return _digest(content)


def sealed(page: bytes) -> bytes:
    """The report with a digest of the rest of itself."""
    seal = _digest(io.BytesIO(_SEAL.sub(rb"\1", page, count=1)))
    return _SEAL.sub(rb"\g<1>" + seal.encode(), page, count=1)


def own_files(folder: Path) -> set[str]:
    """The report in `folder` and the files that it says it came with, if they are still as they were.

    A fit that no report lists was saved from Python. One that is cut short is of no use to anyone.
    """
    fit, report = folder / FILE_NAME, folder / REPORT
    page = report.read_bytes() if report.is_file() else b""
    head = page[:5000].decode(errors="replace")
    about = dict(re.findall(r'<meta name="turkeyest-(files|digests)" content="([\w. ]*)">', head))
    names = about.get("files", "").split()
    digests = dict(zip(names, about.get("digests", "").split(), strict=False))
    found = {FILE_NAME} if FILE_NAME not in digests and holds_a_fit(fit) else set()
    for path in (folder / name for name in names if re.fullmatch(r"[a-z_]+[.](csv|json|nc)", name)):
        # The first release noted no digests, so there a file that was changed later is told by its time.
        if path.is_file() and (
            digest(path) == digests.get(path.name)
            if digests
            else path.stat().st_mtime < report.stat().st_mtime + _SAME_RUN
        ):
            found.add(path.name)
    if FILE_NAME not in found and "parameters.csv" in names and is_cut_short(fit):
        found.add(FILE_NAME)
    return found | {REPORT} if names and sealed(page) == page else found


def require_replaceable(folder: Path, kind: str, names: Iterable[str]) -> set[str]:
    """Refuse if writing these files would cost one of the user's, or meet a lock. Returns the earlier run's files."""
    own_mark, own = {EVALUATION: "decision.csv", POWER: journal.FILE_NAME}.get(kind, FILE_NAME), own_files(folder)
    for mark, other in _MARKS.items():  # results of different kinds have files of the same names
        if mark != own_mark and (mark in own or (mark != "decision.csv" and (folder / mark).exists())):
            raise InputError(f"{folder} holds {other}. Name another folder for the results.")
    if theirs := [
        name for name in names if name not in own and ((folder / name).exists() or (folder / name).is_symlink())
    ]:
        raise InputError(
            f"{folder} holds {listing(theirs)}, which the results would replace. The report there does not list "
            f"{'them' if theirs[1:] else 'it'} as written by turkeyest and unchanged since. Name another folder for "
            f"the results, or move {'them' if theirs[1:] else 'it'} away."
        )
    for name in sorted(own):
        if (folder / name).exists():
            require_unlocked(folder / name)
    return own


def require_ready(folder: PathLike, kind: str) -> None:
    """Refuse, before any long work, a folder where this kind of fit, an `EVALUATION` or a `POWER` could not go."""
    require_folder(folder)
    others = [] if kind == POWER else [FILE_NAME]
    if kind == EVALUATION:
        from turkeyest.advice import review  # slow to import, and a fit has no need of it

        others = [RECORD, review.FILE_NAME]
    names = _TABLES.get(kind) or f"{ESTIMATORS[kind].tables} parameters"
    tables = [f"{name}.csv" for name in names.split()]
    require_replaceable(Path(folder), kind, [REPORT, *others, *tables, "checks.csv"])
