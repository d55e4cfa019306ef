"""One line for each model."""

import pytest

from tests.models.mixture import plain as mixture

CASES = {
    "mixture": mixture.CASE,
}

every_case = pytest.mark.parametrize("name", CASES)
