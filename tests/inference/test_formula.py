import numpy as np
import pandas as pd
import pytest

from turkeyest import InputError
from turkeyest.inference.formula import Formula, lay_out

ROWS = pd.DataFrame({"region": ["10", "2", "2", "x]:v0"], "year": [1, 1, 2, 3], "rain": [1.0, 4.0, 9.0, 16.0]})


def test_the_matrix_is_the_one_that_r_would_make():
    found = lay_out(Formula.parse("~ region * sqrt(Rain) + (1 | year)"), ROWS, {}, lambda *_: None)
    assert found.coefficients == [
        "intercept",
        "region=10",
        "region=x]:v0",
        "sqrt(rain)",
        "region=10:sqrt(rain)",
        "region=x]:v0:sqrt(rain)",
    ]
    assert found.effects == ["year=1", "year=2", "year=3"]
    expected = [
        [1, 1, 0, 1, 1, 0, 1, 0, 0],
        [1, 0, 0, 2, 0, 0, 1, 0, 0],
        [1, 0, 0, 3, 0, 0, 0, 1, 0],
        [1, 0, 1, 4, 0, 4, 0, 0, 1],
    ]
    np.testing.assert_array_equal(found.matrix.toarray(), expected)


@pytest.mark.parametrize(
    "text",
    [
        "~ __import__('os').getcwd()",
        "~ {print(1)}",
        "~ exec(rain)",
        "~ I(rain + 1)",
        "~ rain.real",
        "~ (rain)(year)",
        "~ log(log(rain))",
        "~ (rain | year)",
        "y ~ rain",
        "~ 0 + rain",
        "~ rain +* year",
        "~ (rain",
    ],
)
def test_anything_but_columns_and_operators_is_refused(text):
    with pytest.raises(InputError, match="In the formula"):
        Formula.parse(text)
