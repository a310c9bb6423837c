"""Which histories are called a fall, on made-up draws with a known path."""

import numpy as np
import pytest
import xarray as xr

from turkeyest.core.estimates import trend_in_words
from turkeyest.estimators.integrated.results import falls

PATHS = {
    "steady": [100] * 10,
    "growing": np.geomspace(100, 300, 10),
    "sliding": np.geomspace(100, 50, 10),
    "crashed": [100, 130, 170, 220, 290, 380, 490, 600, 450, 360],
    "crashed earlier": [100, 200, 400, 300, 220, 180, 160, 150, 150, 150],
}


@pytest.fixture(scope="module")
def abundance():
    noise = np.random.default_rng(1).lognormal(0, 0.03, (2, 500, len(PATHS), 10))
    coords = {"region": list(PATHS), "year": np.arange(2015, 2025)}
    return xr.DataArray(noise * np.array(list(PATHS.values())), coords, ("chain", "draw", "region", "year"))


def test_a_slide_and_a_crash_are_named_with_what_they_fell_from(abundance):
    found = falls(abundance.expand_dims(sex=1, age=1))
    assert [(name, earlier) for name, (earlier, _) in found.items()] == [
        ("crashed earlier", "its peak of 2017"),
        ("sliding", "its first year"),
        ("crashed", "its peak of 2022"),
    ]
    assert [float(left.median()) for _, left in found.values()] == pytest.approx([0.375, 0.5, 0.6], rel=0.01)


def test_the_trend_tells_of_a_crash_that_the_first_year_hides(abundance):
    said = {name: trend_in_words(abundance.sel(region=name)) for name in PATHS}
    assert [name for name in said if "have fallen since 2022, to 0." in said[name]] == ["crashed"]
    assert sum("fallen since" in words for words in said.values()) == 2
