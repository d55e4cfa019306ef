"""One line for each model."""

import pytest

from tests.models.blocks import plain as blocks
from tests.models.mixture import plain as mixture

CASES = {
    "mixture": mixture.CASE,
    "blocks": blocks.BLOCKS,
    "irm": blocks.IRM,
}

every_case = pytest.mark.parametrize("name", CASES)
