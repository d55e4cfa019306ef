"""One line for each model."""

import pytest

from tests.models.blocks import plain as blocks
from tests.models.communities import plain as communities
from tests.models.features import plain as features
from tests.models.mixture import plain as mixture

CASES = {
    "mixture": mixture.CASE,
    "communities": communities.CASE,
    "blocks": blocks.BLOCKS,
    "irm": blocks.IRM,
    "numbers": features.NUMBERS,
    "categories or counts": features.CATEGORIES_OR_COUNTS,
    "features and links": features.BESIDE_LINKS,
}

every_case = pytest.mark.parametrize("name", CASES)
