"""One column of text, which knows where it came from."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from turkeyest.core.errors import InputError, listing, rows_named

_BLANKS = {"", "na", "n/a", "#n/a", "nan", "null", "none", "<na>", "."}


def is_blank(cell: str) -> bool:
    return cell.lower() in _BLANKS


def is_error(cell: str) -> bool:
    """Such as `#REF!`, `#DIV/0!` and `#NAME?`."""
    return bool(re.fullmatch(r"#[A-Z][A-Z/0]+[!?]|#{3,}|Err:\d{3}", cell))


@dataclass(frozen=True)
class Column:
    source: str
    header: str
    rows: list[int]
    cells: list[str]

    def distinct(self) -> list[str]:
        """The different cells that are not blank, in the file's order."""
        return [cell for cell in dict.fromkeys(self.cells) if not is_blank(cell)]

    def error(self, is_bad: Callable[[str], object], problem: str) -> InputError:
        """For the cells that `is_bad` picks. `problem` follows them and says the mend."""
        bad = dict.fromkeys(cell for cell in dict.fromkeys(self.cells) if is_bad(cell))
        rows = [row for row, cell in zip(self.rows, self.cells, strict=True) if cell in bad]
        shown = listing((f"'{cell[:40]}'" if cell else "a blank" for cell in bad), 3)
        return InputError(f"{self.source}, {rows_named(rows)}, column '{self.header}': {shown} {problem}")

    def refuse(self, is_bad: Callable[[str], object], problem: str) -> None:
        """Raise if `is_bad` picks any cells."""
        if any(map(is_bad, set(self.cells))):
            raise self.error(is_bad, problem)
