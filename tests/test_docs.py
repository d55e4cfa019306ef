"""Each page's examples run in order, among the files of stock_files.py, and its links lead somewhere."""

import doctest
import re
import shlex
import shutil
import sys

import igraph
import networkx as nx
import pytest

from qacrp_mpi import Result
from qacrp_mpi.base.text import flag
from qacrp_mpi.cli import commands
from qacrp_mpi.cli.console import Console
from qacrp_mpi.cli.flags import parse
from qacrp_mpi.options import Options, described
from qacrp_mpi.ring.exchange import Ring
from tests.processes import ROOT, mpiexec, run
from tests.stock_files import write_stock_files

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
EXAMPLE = re.compile(
    r"^```(sh|python|pycon)\n((?s:.*?))^```$|^    ((?:qacrp|python|mpiexec) .*)$", re.MULTILINE
)
PROGRAM = re.compile(r"(?:qacrp|(?:mpiexec .*? )?python -m qacrp_mpi)(?: (.*))?")
# These start the program by other means, which tests/launch tries. Only their arguments are checked here.
LAUNCHED = re.compile(
    r"(?:docker run .*? qacrp|.*launch/(?:local\.sh|slurm\.sbatch|slurm-array\.sbatch \S+ \S+))(?: (.*))?"
)


@pytest.fixture(scope="module")
def stock(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stock")
    write_stock_files(folder)
    return folder


def shell_line(line):
    line = re.sub(r"(^|\s)#.*", "", line).strip()
    if found := PROGRAM.fullmatch(line):
        command, values = parse(shlex.split(found[1] or ""), speaks=True)
        if command == "cluster":
            assert commands.cluster(values, Ring(None), Console(speaks=True))
        else:
            getattr(commands, command)(values, Console(speaks=True))
    elif found := LAUNCHED.fullmatch(line):
        parse(shlex.split(found[1] or ""), speaks=True)
    for folder, script in re.findall(r"\b(launch|benchmarks|qacrp_mpi)[./]([\w-]+)", line):
        assert list((ROOT / folder).glob(f"{script}.*")), line


def python_block(code, names):
    if "mpi4py" in code:
        run(*mpiexec(2), sys.executable, "-c", code, env={"PYTHONPATH": ROOT}).expect(0)
    else:
        exec(code, names)


def session(text, names):
    test = doctest.DocTestParser().get_doctest(text, names, "the page", None, 0)
    assert doctest.DocTestRunner(verbose=False).run(test, clear_globs=False).failed == 0
    names.update(test.globs)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if EXAMPLE.search(page.read_text("utf-8"))], ids=lambda page: page.name
)
def test_the_examples_run_as_written(page, stock, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(stock, tmp_path / "work"))
    names = {}
    for language, block, indented in EXAMPLE.findall(page.read_text("utf-8")):
        if language.startswith("py"):
            (python_block if language == "python" else session)(block, names)
        else:
            for line in (block or indented).replace("\\\n", " ").splitlines():
                shell_line(line)
    if page.name == "python.md":
        labels, other_reader = names["result"].labels, igraph.Graph.Read_GraphML("novel.graphml")
        assert dict(nx.read_graphml("novel.graphml").nodes(data="cluster")) == labels
        assert dict(zip(other_reader.vs["id"], other_reader.vs["cluster"], strict=True)) == labels


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    broken = []
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {path}#{anchor}")
    assert broken == []


def test_every_flag_and_attribute_is_in_the_docs():
    usage, python = ((ROOT / "docs" / name).read_text("utf-8") for name in ("usage.md", "python.md"))
    assert [name for name in described(Options) if not re.search(rf"{flag(name)}[ `]", usage)] == []
    assert [name for name in dir(Result) if name[0] != "_" and not re.search(f"`{name}[(`]", python)] == []
