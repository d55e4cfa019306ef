"""Files of features as people and programs write them."""

import gzip
import io

import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

from qacrp_mpi import InputError
from tests.reading.features.looking import cautioned, columns, noted

PLAIN = "node,age,town\na,31.5,New York\nb,,Oslo\nc,20,Oslo\nd,7,\n"
EXPECTED = {"age": [31.5, None, 20, 7], "town": ["New York", "Oslo", "Oslo", None]}


def written(method, **options):
    buffer = io.BytesIO()
    getattr(pd.read_csv(io.StringIO(PLAIN)), method)(buffer, **options)
    return buffer.getvalue()


FORMS = {
    "plain": PLAIN,
    "tabs": PLAIN.replace(",", "\t"),
    "decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": PLAIN.replace("31.5", '"31,5"'),
    "padded": PLAIN.replace(",", " , "),
    "utf-16": PLAIN.replace("\n", "\r\n").encode("utf-16"),
    "gzip": gzip.compress(PLAIN.encode(), mtime=0),
    "titles": "Members, by town\nSpring 2024,,\n\n" + PLAIN,
    "two header rows": "Who,Facts,\n" + PLAIN,
    "comments": "# made by hand\n" + PLAIN.replace("c,", "# gone\nc,"),
    "empty rows": PLAIN.replace("c,", ",,\n\nc,") + ",,\n",
    "trailing separators": PLAIN.replace("\n", ",\n"),
    "two files joined": PLAIN + PLAIN,
    "ids last": "age,town,ID\n31.5,New York,a\nNaN,Oslo,b\n20,Oslo,c\n7,null,d\n",
    "R": '"age" "town"\n"a" 31.5 "New York"\n"b" NA "Oslo"\n"c" 20 "Oslo"\n"d" 7 NA\n',
    "pandas index": written("to_csv"),
    "workbook": written("to_excel"),
    "parquet": written("to_parquet"),
    "feather": written("to_feather"),
}


@pytest.mark.parametrize("nodes", [None, "d c b a"])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_features(form, nodes, read):
    graph, features = read(FORMS[form], nodes)
    assert graph.nodes == ("a", "b", "c", "d")
    assert columns(features) == EXPECTED
    assert features.cautions == ()
    assert "cells are missing: 'age', 'town'" in noted(features)


@pytest.mark.parametrize(
    ("cells", "expected", "words"),
    [
        ("1 NA n/a #DIV/0! - 2", [1, None, None, None, None, 2], "missing"),
        ("1 inf -Infinity 1e999 2", [1, None, None, None, 2], "infinite"),
        ("1 2 oops 4", [1, 2, None, 4], "'oops'"),
        ("1 2 3 4+ 4+ 1", ["1", "2", "3", "4+", "4+", "1"], "mixed with words"),
        ("TRUE false True", ["true", "false", "true"], "categories"),
        ("02139 10001 02139", ["02139", "10001", "02139"], "leading zeros"),
        ("1970-01-02 NA 1970-01-03T12:00:00+06:00", [1, None, 2.25], "days since 1970"),
        ("1.234,5 2,25 1.000", [1234.5, 2.25, 1000], "commas mark decimals"),
        ("1,234.5 2.25 1,000", [1234.5, 2.25, 1000], "numbers"),
        ("1,234 987", [1234, 987], "thousands"),
        ("$5 −2 +3 45% 1e3", [5, -2, 3, 45, 1000], "numbers"),
        ("(1.5) 2- 3", [-1.5, -2, 3], "numbers"),
        ("None some None", ["None", "some", "None"], "categories"),
        ("Red red red", ["Red", "red", "red"], "look alike"),
    ],
)
def test_cells_are_read_as_they_are_meant(cells, expected, words, read):
    _, features = read("id\tx\n" + "".join(f"{row}\t{cell}\n" for row, cell in enumerate(cells.split())))
    assert columns(features) == {"x": expected}
    assert words in noted(features) + cautioned(features)


def test_useless_columns_are_left_out_by_name(read):
    _, features = read(
        "id,c,f,one,void,bio,k,k2,seen\n"
        "a,0,32,1,,tall,x,p,1/2/2024\nb,100,212,1,,shy,x,p,1/2/2024\nc,40,104,1,NA,new,y,q,3/2/2024\n"
    )
    assert list(columns(features)) == ["c", "k"]
    assert "constant or empty: 'one', 'void'" in noted(features)
    assert "repeat another column: 'f', 'k2'" in noted(features)
    assert "own text: 'bio'" in cautioned(features)
    assert "2024-01-31: 'seen'" in cautioned(features)


def test_columns_of_one_name_are_both_kept(read):
    assert columns(read("id,x,x\na,1,5\nb,2,3\nc,4,9\n")[1]) == {"x": [1, 2, 4], "x (2)": [5, 3, 9]}


@pytest.mark.parametrize(
    ("text", "nodes", "names"),
    [
        ("1.5,2\n3,1\n4,7\n", "0 1 2", ["column 1", "column 2"]),
        ("a 1.5 x\nb 3 x\nc 4 y\n", "a b c", ["column 2", "column 3"]),
        ("0,1\n1.5,2\n3,1\n4,7\n", "0 1 2", ["0", "1"]),
        (",0,1\n0,1,2\n1,3,1\n2,4,7\n", "0 1 2", ["0", "1"]),
        ("3 2\nb 0.5 1\na 2.5 0\nc 1 7\n", "a b c", ["column 2", "column 3"]),
        ("3 2\n5 0.5 1\n9 2.5 0\n7 1 7\n", "5 7 9", ["column 2", "column 3"]),
        ("x y\n1,5 2,5\n3,5 1\n2 7,1\n", "0 1 2", ["x", "y"]),
        ("x\n1,5\n3,5\n2,25\n", "0 1 2", ["x"]),
        ("# x y\n1.5 2\n3 1\n4 7\n", "0 1 2", ["x", "y"]),
        ("country,2019,2020\nPeru,1,2\nChad,3,1\nIran,4,7\n", "Chad Iran Peru", ["2019", "2020"]),
        ("hue,size\nred,big\nred,wee\ntan,wee\n", "0 1 2", ["hue", "size"]),
        ("red,big\nred,wee\ntan,wee\ntan,big\n", "0 1 2 3", ["column 1", "column 2"]),
        ("x\n1\n\n2\n4\n", "0 1 2", ["x"]),
        ("x,y\n1,2\n,\n3,1\n4,7\n", "0 1 2 3", ["x", "y"]),
        ("x,y\n1,2\n# no answer\n,\n3,1\n4,7\n", "0 1 2 3", ["x", "y"]),
        ("Name,x\nrose,1\nrose,2\niris,4\niris,3\n", "0 1 2 3", ["Name", "x"]),
        ("x,CustomerID\n1,17\n2,12\n4,30\n", "12 17 30", ["x"]),
        ("id,name,x\n7,Al,1\n8,Bo,2\n9,Cy,4\n", "7 8 9", ["x"]),
        ("node,x\n#rain,1\n#sun,2\n%,4\n", "% #sun #rain", ["x"]),
    ],
)
def test_the_header_and_the_ids_are_found(text, nodes, names, read):
    graph, features = read(text)
    assert (graph.nodes, sorted(columns(features))) == (tuple(nodes.split()), names)


def test_more_columns_than_rows(read):
    table = np.random.default_rng(0).normal(size=(5, 400))
    features = read(pd.DataFrame(table).add_prefix("x").to_csv(index=False))[1]
    assert features.numbers.tolist() == table.tolist()


@pytest.mark.parametrize(
    "text",
    [
        "node\tfeature\tvalue\nb\tcat\t2\na\tdog\t1\nb\tdog\t3\nc\tcat\t0\n",
        ",Value,Node,Feature\n0,1,b,cat\n1,1,a,dog\n2,3,b,dog\n3,1,b,cat\n4,,c,eel\n",
        "doc word count\nb cat 2\na dog 1\nb dog 3\nc cat 0\n\n",
    ],
)
def test_a_long_table_holds_counts(text, read):
    graph, features = read(text)
    assert graph.nodes == ("a", "b", "c")
    assert columns(features) == {"#cat": [0, 2, 0], "#dog": [1, 3, 0]}


def test_a_long_table_without_values_counts_its_lines(read):
    assert columns(read("node,tag\na,x\na,x\nb,y\n")[1]) == {"#x": [2, 0], "#y": [0, 1]}


def test_kinds_apply_to_a_long_tables_features(read):
    text = "node,feature,value\na,age,-3\nb,age,0\na,w1,1\nc,w2,2\nc,junk,1\n"
    features = read(text, kinds="age=number,junk=ignore")[1]
    assert columns(features) == {"age": [-3, 0, None], "#w1": [1, 0, 0], "#w2": [0, 0, 2]}


def matrix_market(matrix, **options):
    buffer = io.BytesIO()
    scipy.io.mmwrite(buffer, matrix, **options)
    return buffer.getvalue()


@pytest.mark.parametrize("nodes", [None, "0 1 2", "1 2 3"])
@pytest.mark.parametrize("field", ["integer", "pattern"])
def test_matrix_market_rows_meet_nodes_that_count_from_0_or_1(field, nodes, read):
    graph, features = read(
        matrix_market(scipy.sparse.coo_array([[1, 0], [0, 0], [1, 1]]), field=field), nodes
    )
    assert graph.nodes == tuple((nodes or "1 2 3").split())
    assert columns(features) == {"#column 1": [1, 0, 1], "#column 2": [0, 0, 1]}
    assert features.cautions == ()


def test_a_symmetric_matrix_is_filled_in(read):
    features = read(matrix_market(scipy.sparse.coo_array([[1, 2], [2, 0]]), symmetry="symmetric"))[1]
    assert columns(features) == {"#column 1": [1, 2], "#column 2": [2, 0]}


def test_a_dense_matrix_holds_numbers(read):
    features = read(matrix_market(np.array([[1.5, 0], [-2, 1], [0, 7]])))[1]
    assert columns(features) == {"column 1": [1.5, -2, 0], "column 2": [0, 1, 7]}


@pytest.mark.parametrize("index", [range(1, 4), [1, 2, 3], ["1", "2", "3"]])
def test_a_frames_index_comes_back_from_parquet(index, read):
    graph, features = read(pd.DataFrame({"x": [1.5, 2, 4]}, index=index).to_parquet())
    assert (graph.nodes, columns(features)) == (("1", "2", "3"), {"x": [1.5, 2, 4]})


def test_scipys_own_files(read):
    sparse = io.BytesIO()
    scipy.sparse.save_npz(sparse, scipy.sparse.csr_array([[1, 0], [0, 2]]))
    graph, features = read(sparse.getvalue())
    assert (graph.nodes, columns(features)) == (("0", "1"), {"#column 0": [1, 0], "#column 1": [0, 2]})


def test_many_columns_of_mostly_zeros_are_counts_unless_told(read):
    random = np.random.default_rng(0)
    frame = pd.DataFrame(random.poisson(0.2, (60, 80))).add_prefix("w").assign(year=range(1960, 2020))
    features = read(frame.to_csv(index=False))[1]
    assert (features.number_names, len(features.count_names)) == (("year",), 80)
    assert "*=number" in cautioned(features)
    assert len(read(frame.to_csv(index=False), kinds="*=number")[1].number_names) == 81
    assert read((frame * 100).to_csv(index=False))[1].count_names == ()


@pytest.mark.parametrize(
    "kinds",
    [
        "zip=category, word*=count,notes=ignore,key=id",
        {"zip": "category", "*": "counts", "age": "number", "NOTES": "ignore", "key": "id"},
    ],
)
def test_kinds_overrule_the_guesses(kinds, read):
    text = "zip,age,word1,word2,notes,key\n11,5,0,1,x,3\n12,6,2,0,x,2\n11,9,0,4,y,1\n"
    graph, features = read(text, kinds=kinds)
    assert (graph.nodes, graph.order.tolist()) == (("1", "2", "3"), [2, 1, 0])
    assert columns(features) == {
        "age": [9, 6, 5],
        "zip": ["11", "12", "11"],
        "#word1": [0, 2, 0],
        "#word2": [4, 0, 1],
    }


def test_a_pattern_leaves_the_ids_alone(read):
    graph, features = read("node,a,b\nx,1,0\ny,2,5\n", kinds="*=count")
    assert (graph.nodes, features.count_names) == (("x", "y"), ("a", "b"))


@pytest.mark.parametrize(
    ("text", "kinds", "words"),
    [
        (PLAIN, "agee=number", "names 'agee', but the columns are 'node', 'age', 'town'"),
        (PLAIN, "z*=number", r"names 'z\*'"),
        (PLAIN, "age=float", "'float', which is not one of number, category"),
        (PLAIN, "age", "should be like zip=category"),
        (PLAIN, "age=id,town=id", "choose one"),
        (PLAIN, "town=number", "line 2: 'town' should hold numbers, not 'New York'"),
        (PLAIN, "*=ignore", "no column that tells its rows apart"),
        (PLAIN + "a,32,New York\n", None, "line 6: the id 'a' comes again with another 'age'"),
        (PLAIN + "e,1,Oslo,Norway\n", None, "line 6: the row has 4 cells for 3 columns"),
        (PLAIN + 'e,1,"Oslo\nf,2,Rome\n', None, "line 6: a quote opens"),
        ("x y\n1 2\n3\n4 5\n", None, "line 3: the row has 1 cell"),
        ("id\tx\na\t1\n\t\n\na\t2\n", None, "line 5: the id 'a' comes again"),
        ("id,x\na,-1\nb,2\n", "x=count", "'x' has the value -1"),
        ("id,x\na,1\nb,1\n", None, "constant or empty: 'x'"),
        ("node,feature,value\na,x,1\nb,x,red\n", None, "line 3: the value 'red' is not a count"),
        ("node,feature,value\na,x,1\nb,x,inf\n", None, "line 3: the value 'inf' is not a count"),
        ("node,feature,value\na,x,1\nb,,2\n", None, "line 3: the 'feature' is missing"),
        ("node,feature,value\na,x,1\nb,y,2\n", "x=id", "'x' cannot hold the ids"),
        ("PAR1\x15 and no more", None, "Parquet"),
        ("", None, "is empty"),
        ("id,x\n", None, "no rows"),
        ('{"a": [1, 2]}', None, "JSON; features need a table"),
        ("graph [ node [ id 1 ] ]", None, "features need a table"),
        ("%%MatrixMarket matrix coordinate pattern general\n999999999 2 1\n1 1\n", None, "limit"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(text, kinds, words, read):
    with pytest.raises(InputError, match=words):
        read(text, kinds=kinds)


def test_short_rows_and_rows_without_an_id_get_a_caution(read):
    _, features = read(PLAIN + "e,3\n,4,Rome\n")
    assert columns(features)["age"] == [31.5, None, 20, 7, 3]
    assert "short rows count as missing, on lines: '6'" in cautioned(features)
    assert "1 row without an id, first on line 7" in cautioned(features)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (PLAIN + "A,1,Oslo\n", "ids that look alike are kept apart: 'A', 'a'"),
        (PLAIN + "Total,58.5,\n", "sum the others up is clustered like them: 'Total'"),
        ("node,feature,value\na,Cat,1\nb,cat,1\n", "features that look alike"),
        ("node,feature,value,source\na,x,1,web\na,y,1,book\nb,x,2,web\n", "are left out: 'source'"),
        ("node,feature,value\na,x,0.3\nb,x,1\n", "not whole"),
        ("key,x\n" + "".join(f"{row + 100},{row % 7}\n" for row in range(30)), "may be ids"),
    ],
)
def test_what_may_be_a_slip_gets_a_caution(text, words, read):
    assert words in cautioned(read(text)[1])


def test_a_table_too_large_to_hold_is_refused(read, monkeypatch):
    monkeypatch.setattr("qacrp_mpi.reading.features.table.MAX_CELLS", 11)
    with pytest.raises(InputError, match="limit of 11 cells"):
        read(PLAIN)


def test_text_cannot_steer_a_terminal(read):
    features = read("id,\x1b[2J,x\na,1,1\nb,1,2\n", name="\x1b.csv")[1]
    assert "[2J" in noted(features)
    assert noted(features).isprintable()
