"""What Windows does differently on the command line, reproduced with mocks."""

import ntpath
import os
import sys
from types import SimpleNamespace

import pytest
import typer.core

import turkeyest as te
from turkeyest.cli.main import main


@pytest.mark.smoke
def test_a_tilde_in_a_formula_stays_and_one_before_a_slash_is_the_home_folder(small, tmp_path, monkeypatch):
    def fit(table, **options):
        raise SystemExit(options["catchability"])

    small[0].to_csv(tmp_path / "spring.csv", index=False)
    monkeypatch.setattr(te.removal, "fit", fit)
    for name, value in {"HOME": tmp_path, "USERPROFILE": r"C:\Users\me", "USERNAME": "me"}.items():
        monkeypatch.setenv(name, str(value))
    expand = os.path.expanduser
    monkeypatch.setattr(os.path, "expanduser", lambda path: (ntpath.expanduser if " " in str(path) else expand)(path))
    monkeypatch.setattr(typer.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    line = ["turkeyest", "fit", "removal", "~\\spring.csv", "--catchability", "~ age", "--out", str(tmp_path / "out")]
    monkeypatch.setattr(sys, "argv", line)
    monkeypatch.setattr("turkeyest.cli.main.sys", SimpleNamespace(**vars(sys) | {"platform": "win32"}))
    with pytest.raises(SystemExit, match=r"^~ age$"):
        main()
