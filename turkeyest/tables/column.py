"""One column of text, which knows where it came from."""

from collections.abc import Callable
from dataclasses import dataclass

from turkeyest.errors import InputError, listing, rows_named

_BLANKS = {"", "na", "n/a", "#n/a", "nan", "null", "none", "<na>", "."}


def is_blank(cell: str) -> bool:
    return cell.lower() in _BLANKS


@dataclass(frozen=True)
class Column:
    source: str
    header: str
    rows: list[int]
    cells: list[str]

    def distinct(self) -> list[str]:
        """The different cells that are not blank, in the file's order."""
        return [cell for cell in dict.fromkeys(self.cells) if not is_blank(cell)]

    def refuse(self, is_bad: Callable[[str], object], problem: str) -> None:
        """Raise for the cells that `is_bad` picks, if any. `problem` follows them and says the mend."""
        bad = dict.fromkeys(cell for cell in dict.fromkeys(self.cells) if is_bad(cell))
        if bad:
            rows = [row for row, cell in zip(self.rows, self.cells, strict=True) if cell in bad]
            shown = listing((f"'{cell[:40]}'" if cell else "a blank" for cell in bad), 3)
            raise InputError(f"{self.source}, {rows_named(rows)}, column '{self.header}': {shown} {problem}")
