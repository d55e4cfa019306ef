"""Short ids take a quicker way through the sort, which must change neither them nor their order."""

import random

import pytest

from qacrp_mpi.reading.ordering import sort_nodes


@pytest.mark.parametrize("letters", ["019aZ", " a\t\n", "a\0", "aé東"])
@pytest.mark.parametrize("longest", [8, 9])
def test_ids_go_by_length_and_then_text(letters, longest):
    dice = random.Random(0)
    ids = list(dict.fromkeys("".join(dice.choices(letters, k=dice.randint(0, longest))) for _ in range(500)))
    nodes, position = sort_nodes(ids)
    assert list(nodes) == sorted(ids, key=lambda text: (len(text), text))
    assert [nodes[place] for place in position] == ids
