"""Encodings, compression, workbooks, pipes and limits."""

import gzip
import io
import os
import pickle
import subprocess
import sys
import zipfile

import openpyxl
import pytest

from qacrp_mpi.base.errors import InputError
from qacrp_mpi.reading import limits
from qacrp_mpi.reading.graphs import read_graph
from tests.reading.reading import drawn, read, write


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def workbook(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("city", "encoding"), [("Москва", "cp1251"), ("Łódź", "cp1250"), ("トウキョウ", "cp932")]
)
def test_other_code_pages_need_their_name(tmp_path, city, encoding):
    content = f"from,to\na,{city}\n".encode(encoding)
    with pytest.raises(InputError, match=r"line 2.*--encoding"):
        read(tmp_path, content)
    assert read(tmp_path, content, encoding=encoding).nodes == ("a", city)


def test_the_western_guess_is_shown(tmp_path):
    assert "Windows-1252 (--encoding if 'Müller'" in read(tmp_path, "Müller,Weiß\n".encode("cp1252")).notes[1]


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("é a\nü b\n".encode() + b"\xff c\n", "line 3.*only in part"),
        (b"a b\nb c\n" + bytes(50), "line 3.*zero byte"),
        (gzip.compress(b"a b\n" * 99)[:-9], "compressed"),
        (pickle.dumps([(1, 2)]), "pickle"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "xlsx"),
        (zipped({"a.gml": "", "a.txt": ""}), "several files"),
        ('{"nodes": [], "links": []}', "JSON"),
        ("digraph g {\na -> b\n}", "DOT"),
        ("/* Created by igraph */\ngraph {\n1 -- 0;\n}", "DOT"),
        ("1: 2 3\n2: 3 4\n3: 4 1", "colons"),
        ("\u26fe gt\x01\0", "graph-tool"),
        ("<!DOCTYPE html>\n<html lang=en>", "HTML"),
        ("*Vertices 3000000000\n*Edges\n", "limit"),
        ("*Vertices 40000000\n*Edges\n", "limit"),
        ("%%MatrixMarket matrix coordinate pattern general\n3000000000 3000000000 1\n1 2\n", "limit"),
        ("%%MatrixMarket matrix coordinate pattern general\n40000000 40000000 90000000\n1 2\n", "cut short"),
        ("% sym unweighted\n% 1 3000000000 3000000000\n1 2\n", "limit"),
        ("graph [ " + "a [ " * 500, "nested"),
        ("<graphml>" + "<a>" * 500, "nested"),
        ('<!DOCTYPE graphml [<!ENTITY e "x">]><graphml><graph><node id="&e;"/></graph></graphml>', "entit"),
        (zipped({"[Content_Types].xml": '<!DOCTYPE a [<!ENTITY e "x">]><a/>'}), "entit"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 25 else "",
)
def test_refusal(tmp_path, content, complaint):
    with pytest.raises(InputError, match=complaint):
        read(tmp_path, content)


def test_a_file_that_unpacks_too_far_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FREE_EXPANSION_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to more"):
        read(tmp_path, gzip.compress(gzip.compress(b"a b\n" * 1_000_000)))


@pytest.mark.parametrize("name", ["absent.txt", ".", "a\0b"])
def test_paths_that_cannot_be_read(tmp_path, name):
    with pytest.raises(InputError, match="cannot be read"):
        read_graph(tmp_path / name)


@pytest.mark.parametrize("encoding", ["klingon", "hex", "ascii"])
def test_wrong_encoding(tmp_path, encoding):
    with pytest.raises(InputError, match="--encoding"):
        read(tmp_path, "é a\n", encoding=encoding)


def test_a_zip_of_one_file(tmp_path):
    assert drawn(read(tmp_path, zipped({"g/edges.txt": "a b\n", "__MACOSX/._edges.txt": ""}))) == "a-b"


def test_a_pipe():
    reading, writing = os.pipe()
    os.write(writing, gzip.compress(b"a b\n"))
    os.close(writing)
    try:
        assert drawn(read_graph(f"/dev/fd/{reading}")) == "a-b"
    finally:
        os.close(reading)


def test_workbook_with_titles_offsets_and_a_sheet_of_nodes(tmp_path):
    edges = [[None, "Links, spring"], [], [None, "To", "From", "Weight"], [None, 7.0, "007", 0.5]]
    content = workbook(Nodes=[["Id", "Label"], [7, "x"]], Edges=edges)
    assert drawn(read(tmp_path, content, weighted=True, directed=True)) == "007>7:0.5"


def test_workbook_with_two_likely_sheets(tmp_path):
    content = workbook(
        May=[["a", "b"]], June=[["from", "to"], ["b", "c"], ["c", "#N/A"]], July=[["from", "to"]]
    )
    with pytest.raises(InputError, match="--columns sheet=NAME"):
        read(tmp_path, content)
    with pytest.raises(InputError, match="sheet 'June', row 3"):
        read(tmp_path, content, columns="sheet=June")
    assert drawn(read(tmp_path, content, columns="sheet=may")) == "a-b"


@pytest.mark.parametrize(("rows", "allowed"), [(10, "[]"), (100_000, "['pyarrow']")])
def test_an_edge_list_loads_no_heavy_library(tmp_path, rows, allowed):
    path = write(tmp_path, "from to weight\n" + "".join(f"{row} {row + 1} 0.5\n" for row in range(rows)))
    program = (
        "import sys; from qacrp_mpi.reading.graphs import read_graph; read_graph(sys.argv[1], weighted=True);"
        "print(sorted({'pyarrow', 'pandas', 'scipy', 'networkx', 'numba', 'openpyxl'} & set(sys.modules)))"
    )
    run = subprocess.run([sys.executable, "-c", program, path], capture_output=True, text=True, timeout=60)
    assert run.stdout.strip() == allowed, run.stderr
