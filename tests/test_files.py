from pathlib import Path

import pandas as pd
import pytest

from turkeyest.files import csv_text, staged


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


@pytest.fixture
def earlier(tmp_path):
    for name in "abc":
        (tmp_path / name).write_text("earlier")
    return tmp_path


@pytest.mark.parametrize("failure", [KeyboardInterrupt, OSError])
def test_a_failed_write_leaves_earlier_results_whole(earlier, failure):
    with pytest.raises(failure), staged(earlier) as scratch:
        (scratch / "a").write_text("new")
        raise failure
    assert contents(earlier) == dict.fromkeys("abc", "earlier")


def test_a_file_that_cannot_be_replaced_undoes_those_before_it(earlier, monkeypatch):
    replace = Path.replace

    def locked(self, target):
        if self == earlier / "c":
            raise PermissionError("open in another program")
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(PermissionError), staged(earlier) as scratch:
        for name in ("a", "ab", "b", "c"):
            (scratch / name).write_text("new")
    assert contents(earlier) == dict.fromkeys("abc", "earlier")


def test_text_stays_text_in_a_spreadsheet_and_numbers_stay_numbers():
    assert csv_text(pd.DataFrame({"=a": ["=1+1", "@x", "7B"], "n": [-1, 2, 3]})) == "'=a,n\n'=1+1,-1\n'@x,2\n7B,3\n"
