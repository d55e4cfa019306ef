"""Rows of units, and tables of one column."""

import pytest

from tests.reading.features.looking import cautioned, columns


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize("units", ["cm,kg", "[a.u.],[-]", "(m),", "-,%", "°C,mg/L", "years,score"])
def test_a_row_of_units_moves_no_row_to_another_node(read, units, separator):
    _, features = read(f"h,w\n{units}\n1.5,7\n2.5,3\n4.5,9\n".replace(",", separator), "0 1 2")
    assert columns(features) == {"h": [1.5, 2.5, 4.5], "w": [7, 3, 9]}
    assert "line 2 is left out" in cautioned(features)


@pytest.mark.parametrize("first", ["NA,NA", "n/a,N/A", "-,-", "?,", "unknown,unknown", "m,4"])
def test_a_first_row_of_gaps_keeps_its_place(read, first):
    _, features = read(f"h,w\n{first}\n1.5,7\n2.5,3\n4.5,9\n")
    assert columns(features)["h"] == [None, 1.5, 2.5, 4.5]


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("Body mass", [1.5, 2.5, 7]),
        ("Mass in 2020 (g)", [1500, 2500, 7000]),
        ("city", ["Paris", "New York", "Paris", "Rio de Janeiro", "New York"]),
    ],
)
def test_one_column_may_hold_blanks(read, name, cells):
    assert columns(read("\n".join(map(str, [name, *cells])))[1]) == {name: cells}
