"""Weights with a currency sign."""

import pytest

from qacrp_mpi.base.errors import InputError
from tests.reading.reading import drawn, read


@pytest.mark.parametrize("header", ["", "from;to;weight\n", "payer;payee;paid\n"])
@pytest.mark.parametrize(
    "amounts", [("$1,200", "$0.50", "-$3"), ("1.200 €", "0,50 €", "-3 €"), ("£ 1200", "0.5", "£0")]
)
def test_money_is_a_weight(tmp_path, header, amounts):
    content = header + "a;b;{}\nb;c;{}\nc;a;{}\n".format(*amounts)
    assert drawn(read(tmp_path, content, any_unit=True)) == "a-b:1200 b-c:0.5"


def test_two_currencies_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"line 3: the weight '€5' is not in \$"):
        read(tmp_path, "from,to,paid\na,b,$5\nb,c,€5\n", any_unit=True)
