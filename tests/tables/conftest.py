import io
import shlex

import pandas as pd
import pytest
import typer

import turkeyest as te
from turkeyest.cli.main import app


@pytest.fixture
def read(tmp_path):
    """Read text as a file of some kind."""

    def read_text(kind, text, **options):
        (tmp_path / "a.csv").write_text(text, encoding="utf-8")
        return getattr(te, kind).read(tmp_path / "a.csv", **options)

    return read_text


@pytest.fixture(scope="session")
def parser():
    return typer.main.get_command(app)


@pytest.fixture
def check(parser, capsys):
    """Run `turkeyest check` in this process, with options as a user types them. Gives the table and the remarks."""

    def run(kind, file, options=""):
        capsys.readouterr()
        parser.main(["check", kind, str(file), *shlex.split(options)], standalone_mode=False)
        printed = capsys.readouterr()
        return pd.read_csv(io.StringIO(printed.out), dtype={"region": str}), printed.err

    return run
