"""What every result does: it has checks and tables, and says what it found, in a terminal and in a notebook."""

import html

import pandas as pd

from turkeyest.core.checks import Check, doubts


class Result:
    def checks(self) -> list[Check]:
        raise NotImplementedError

    def tables(self) -> dict[str, pd.DataFrame]:
        """The CSV tables of the result's folder, by name."""
        raise NotImplementedError

    def headlines(self) -> list[str]:
        """The main findings, in sentences."""
        raise NotImplementedError

    def brief(self) -> dict[str, str]:
        """Those of the findings that a commissioner needs, each under its question."""
        return {}

    def _title(self) -> str:
        raise NotImplementedError

    def _lines(self) -> list[str]:
        label = " (simulated data)" if getattr(self, "simulated", False) else ""
        checks = self.checks()
        verdict = [str(check) for check in doubts(checks)] or ["All checks passed."] * bool(checks)
        return [self._title() + label, *self.headlines(), *verdict]

    def summary(self) -> str:
        """The headlines, with every check that did not pass."""
        return "\n".join(self._lines())

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        title, *lines = (html.escape(line).replace("$", "<span>$</span>") for line in self._lines())  # not as maths
        return f"<b>{title}</b><ul>{''.join(f'<li>{line}</li>' for line in lines)}</ul>"
