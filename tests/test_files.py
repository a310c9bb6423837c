import os
import tempfile
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

from turkeyest.core.errors import InputError
from turkeyest.core.files import csv_text, require_folder, staged
from turkeyest.native.cache import can_write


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
    locking(monkeypatch, lambda source, target: source == earlier / "c")
    with pytest.raises(PermissionError), staged(earlier) as scratch:
        for name in ("a", "ab", "b", "c"):
            (scratch / name).write_text("new")
    assert contents(earlier) == dict.fromkeys("abc", "earlier")


def locking(monkeypatch, refuses):
    """As on Windows, where a file that is open elsewhere can be neither renamed nor replaced."""
    replace = Path.replace

    def locked(self, target):
        if refuses(self, Path(target)):
            raise PermissionError(13, "open in another program", str(self))
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", locked)


def test_a_stale_file_that_is_open_stops_the_whole_swap(earlier, monkeypatch):
    locking(monkeypatch, lambda source, target: source == earlier / "c")
    with pytest.raises(PermissionError), staged(earlier, stale=["b", "c"]) as scratch:
        (scratch / "a").write_text("new")
    assert contents(earlier) == dict.fromkeys("abc", "earlier")


def test_an_undo_that_meets_a_lock_keeps_the_earlier_files_and_says_where(earlier, monkeypatch):
    def refuses(source, target):  # b will not come in, and the new a is opened as soon as it is there
        new_a = (earlier / "a").exists() and (earlier / "a").read_text() == "new"
        return (source.parent.name, source.name) == ("new", "b") or (new_a and earlier / "a" in (source, target))

    locking(monkeypatch, refuses)
    with pytest.raises(OSError, match="may mix two runs") as raised, staged(earlier) as scratch:
        for name in "ab":
            (scratch / name).write_text("new")
    (kept,) = earlier.glob("*/old")
    assert str(kept) in str(raised.value) and contents(kept) == {"a": "earlier"}
    assert (earlier / "b").read_text() == "earlier"


def test_files_are_staged_where_colleagues_may_read_them(tmp_path):
    """On Windows a file keeps the rights of the folder that it was made in, so that must be an ordinary one."""
    (tmp_path / "ordinary").mkdir()
    with staged(tmp_path) as scratch:
        assert {folder.stat().st_mode for folder in (scratch, scratch.parent)} == {
            (tmp_path / "ordinary").stat().st_mode
        }


def test_a_forbidden_folder_is_tried_once_on_windows(tmp_path, monkeypatch):
    """There `tempfile` takes a refusal for a name in use, and tries two billion more."""
    tries = []

    def forbidden(path, *arguments, **options):
        tries.append(path)
        assert len(tries) < 5, "it keeps trying"
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(tempfile, "_os", SimpleNamespace(**vars(os) | {"name": "nt", "open": forbidden}))
    monkeypatch.setattr(tempfile, "TemporaryFile", tempfile.NamedTemporaryFile)
    monkeypatch.setattr(os, "open", forbidden)
    with pytest.raises(InputError, match="Access is denied"):
        require_folder(tmp_path / "out")
    assert not can_write(tmp_path) and len(tries) == 2


def test_text_stays_text_in_a_spreadsheet_and_numbers_stay_numbers():
    assert csv_text(pd.DataFrame({"=a": ["=1+1", "@x", "7B"], "n": [-1, 2, 3]})) == "'=a,n\n'=1+1,-1\n'@x,2\n7B,3\n"
