"""Tables that would be misread in silence, in several spellings, and clean ones that get no warning."""

import io

import numpy as np
import pandas as pd
import pytest

from qacrp_mpi import InputError
from qacrp_mpi.reading.features.read import read_features
from qacrp_mpi.reading.graphs import read_graph
from tests.reading.features.looking import cautioned, columns

ROWS = 60
NUMBERS = pd.DataFrame(np.random.default_rng(0).normal(20, 3, (ROWS, 4)).round(2), columns=list("pqrs"))
ANSWERS = pd.DataFrame(
    np.random.default_rng(0).choice(["no", "yes", "maybe"], (ROWS, 4)), columns=list("pqrs")
)


def body(frame):
    return frame.to_csv(index=False, header=False)


@pytest.mark.parametrize("codes", [[-99], [9999], [-1], [999.9], [-99, -98]])
def test_a_code_for_gaps_is_pointed_out(codes, read):
    frame = NUMBERS.copy()
    frame.loc[:5, "q"] = (codes * 6)[:6]
    for features in (read(frame.to_csv(index=False))[1], read_features(frame, None)[1]):
        assert f"{codes[0]} recurs" in cautioned(features)
        assert cautioned(features).endswith(": 'q'.")


@pytest.mark.parametrize("seed", range(5))
def test_clean_tables_get_no_warning(seed, read):
    random = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {
            "skewed": random.lognormal(0, 2, 300).round(1),
            "visits": random.poisson(2, 300),
            "spent": random.exponential(50, 300).round() * random.integers(0, 2, 300),
            "capped": random.normal(size=300).clip(-1, 1).round(2),
            "rating": random.integers(1, 6, 300),
            "town": random.choice(list("abcdefghijklmnopqrstuvwxyz"), 300),
        }
    )
    for part in (frame, frame[["visits", "rating"]], frame[["capped"]], frame[["rating", "town"]]):
        for header in (True, False):
            graph, features = read(part.to_csv(index=False, header=header))
            assert (len(graph.nodes), features.cautions) == (300, ())


@pytest.mark.parametrize("rows", [list(range(ROWS)) * 3, np.random.default_rng(0).integers(0, ROWS, ROWS)])
def test_copies_of_rows_are_kept_and_pointed_out(rows):
    graph, features = read_features(NUMBERS.iloc[rows], None)
    assert features.numbers[graph.order].tolist() == NUMBERS.iloc[rows].to_numpy().tolist()
    assert f"{len(rows) - len(set(rows))} rows repeat" in cautioned(features)


def test_stacked_frames_keep_every_row(read):
    stacked = pd.concat([NUMBERS[:30], NUMBERS[30:].reset_index(drop=True)])
    named = stacked.reset_index(names="id")
    for graph, features in (read_features(stacked, None), read_features(named, None), read(stacked.to_csv())):
        assert features.numbers[graph.order].tolist() == NUMBERS.to_numpy().tolist()
        assert "repeat, so the rows go by their numbers" in cautioned(features)


@pytest.mark.parametrize(
    ("spell", "value"),
    [
        ("{} kg".format, float),
        ("{}\u00a0kg".format, float),
        ("{}.5°C".format, lambda n: n + 0.5),
        ("1,{:03} km/h".format, lambda n: 1000 + n),
        ("07:{:02}".format, lambda n: 7 + n / 60),
        ("1:{:02} PM".format, lambda n: 13 + n / 60),
        ("12:00:{:02} am".format, lambda n: n / 3600),
    ],
)
def test_units_and_times_are_numbers(spell, value, read):
    features = read("id\tx\n" + "".join(f"n{row}\t{spell(row)}\n" for row in range(ROWS)))[1]
    assert columns(features)["x"] == pytest.approx(list(map(value, range(ROWS))))


def test_a_first_column_with_a_unit_is_no_id(read):
    assert list(
        columns(read(NUMBERS.assign(p=NUMBERS.p.map("{} kg".format)).to_csv(index=False))[1])
    ) == list("pqrs")


@pytest.mark.parametrize(
    "form", ["%d%b%Y", "%B %d, %Y", "%d-%b-%y", "%a %d %b", "day %j", "%j lb %d oz", "%d:%m"]
)
@pytest.mark.parametrize("repeats", [1, 2, 6])
def test_text_of_many_values_is_never_silently_a_category(form, repeats, read):
    cells = pd.date_range("2020-01-01", periods=40).repeat(repeats).strftime(form)
    features = read(pd.DataFrame({"id": range(len(cells)), "x": range(len(cells)), "when": cells}).to_csv())[
        1
    ]
    assert "when" in features.number_names or "'when'" in cautioned(features)


@pytest.mark.parametrize(
    ("text", "expected", "words"),
    [
        ("a;1,020;1.5\nb;990;2.5\n", [1020, 990], "mark thousands"),
        ("a;1.020;1,5\nb;990;2,5\n", [1020, 990], ""),
        ("a;1,020;1\nb;990;2\n", [1.02, 990], "not taken for thousands"),
        ("a;1.020;1\nb;990;2\n", [1.02, 990], "not taken for thousands"),
    ],
)
def test_a_mark_between_semicolons_follows_the_other_columns_or_is_doubted(text, expected, words, read):
    features = read("id;x;y\n" + text)[1]
    assert columns(features)["x"] == expected
    assert words in cautioned(features)


@pytest.mark.parametrize(
    "text",
    [
        "p,q,r,s\nWhy?,How?,Who?,When?\nQID1,QID2,QID3,QID4\n" + body(ANSWERS),
        "p,q,r,s\nWhy?,How?,Who?,When?\nQID1,QID2,QID3,QID4\n" + body(NUMBERS),
        "p,q,r,s\nfloat,float,float,float\n" + body(NUMBERS),
        NUMBERS.rename_axis("who").groupby("who").agg(["mean"]).to_csv(),
        NUMBERS.set_axis(pd.MultiIndex.from_product([list("xy"), [2020, 2021]]), axis=1)
        .rename_axis("who")
        .to_csv(),
        "2018,2019,2020,2021\n" + body(NUMBERS),
        "1990,2000,2005,2007\n" + body(NUMBERS),
        "18,20,22,24\n" + body(NUMBERS),
        "700.5,650.5,600.5,550.5\n" + body(NUMBERS),
    ],
    ids=range(9),
)
def test_no_part_of_a_header_becomes_a_row(text, read):
    graph, features = read(text)
    assert (len(graph.nodes), len(columns(features))) == (ROWS, 4)
    assert "header" in cautioned(features)


def test_a_frame_that_starts_with_more_of_its_header_is_doubted():
    frame = pd.read_csv(io.StringIO("p,q,r,s\nWhy?,How?,Who?,When?\n" + body(ANSWERS)))
    graph, features = read_features(frame, None)
    assert len(graph.nodes) == ROWS + 1
    assert "header" in cautioned(features)


def stata(version):
    NUMBERS.to_stata(buffer := io.BytesIO(), version=version)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("% about\n@RELATION x\n@attribute a real\n@data\n1\n2\n", "ARFF"),
        ("+1 1:0.5 7:2\n-1 2:1e-3\n+1 3:1 4:1 # note\n", "LIBSVM"),
        ("#1.3\n2\t2\t0\t0\nid\ta\tb\ng\t1\t2\nh\t3\t5\n", "GCT"),
        (stata(114), "Stata"),
        (stata(118), "Stata"),
        (b"$FL2@(#) SPSS DATA FILE", "SPSS"),
        (b"X\n\0\0\0\3\0\4", "write.csv"),
        (np.random.default_rng(0).bytes(2000), "binary"),
    ],
    ids=range(8),
)
def test_other_formats_are_refused_by_name(content, name, read):
    with pytest.raises(InputError, match=name):
        read(content)


def test_records_are_rows():
    features = read_features([{"x": 1, "k": "a"}, {"k": "b", "x": 4}, {"x": 2}, {"x": 2, "k": "a"}], None)[1]
    assert columns(features) == {"x": [1, 4, 2, 2], "k": ["a", "b", None, "a"]}


def test_a_matrix_with_a_column_for_each_node_is_refused():
    with pytest.raises(InputError, match="transpose"):
        read_features(NUMBERS.to_numpy(), read_graph([(0, 1), (2, 3)]))


@pytest.mark.parametrize("decimal", ".,")
def test_a_wide_table_is_read_as_its_columns_are_alone(decimal, read):
    random = np.random.default_rng(0)
    frame = pd.DataFrame(random.normal(size=(12, 900)).round(2)).add_prefix("x").astype(object)
    frame.iloc[:, 600:] = random.choice(["AA", "AG", "GG", "NA"], (12, 300))
    frame["x300"], frame["x304"] = ["007", "011", "120"] * 4, ["2020-01-01", "2021-01-01", "2024-01-01"] * 4
    frame.loc[3, ["x100", "x200", "x250"]] = None, "oops", np.inf

    def columns_of(part):
        return columns(read(part.to_csv(sep=";").replace(".", decimal))[1])

    apart = {}
    for start in range(0, 900, 300):
        apart |= columns_of(frame.iloc[:, start : start + 300])
    whole = columns_of(frame)
    assert len(whole) > 890
    assert whole == {name: apart[name] for name in whole}


@pytest.mark.parametrize("width", [2, 3, 4, 7])
@pytest.mark.parametrize("form", ["array", "rows", "frame", "unnamed frame", "file", "headless file"])
def test_a_table_in_the_graphs_place_is_pointed_to_features(form, width, tmp_path):
    points = np.random.default_rng(0).normal(20, 5, (ROWS, width)).round(3 if width < 7 else 0)
    frame, path = pd.DataFrame(points).add_prefix("v"), tmp_path / "points.csv"
    frame.to_csv(path, index=False, header=form == "file")
    sources = {
        "array": points,
        "rows": points.tolist(),
        "frame": frame,
        "unnamed frame": pd.DataFrame(points),
    }
    try:
        said = " ".join(read_graph(sources.get(form, path)).cautions)
    except InputError as error:
        said = str(error)
    assert "--features" in said


def test_ids_may_be_fractions_if_the_user_or_the_header_says_so():
    pairs = NUMBERS.to_numpy()[:, :2]
    for graph in (read_graph(pairs, format="edges"), read_graph(pd.DataFrame(pairs, columns=["from", "to"]))):
        assert (len(graph.source), graph.cautions) == (ROWS, ())
