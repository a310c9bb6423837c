from pathlib import Path

import pytest

import turkeyest as te


@pytest.fixture(scope="session")
def stored_herd():
    """Two simulated herds of 8 years, with 100 draws. It needs no compiling."""
    with pytest.warns(te.FitWarning):
        return te.load(Path(__file__).parents[1] / "stored" / "herd_format_1.nc")
