"""The three commands, as a user meets them."""

import contextlib
import csv
import itertools
import os
import pty
import shlex
import shutil

import pytest

from qacrp_mpi import __version__
from tests.processes import QACRP, mpiexec, on_every_rank, qacrp, run
from tests.runs import JOB, contents, differing, summary


def test_the_example_finds_its_groups_in_a_new_numbered_directory(tmp_path):
    (tmp_path / "qacrp-run-001").write_text("mine")
    ended = qacrp("--sweeps", "5", cwd=tmp_path).expect(0)
    assert "built-in example" in ended.err
    assert "sweep 5/5" in ended.err
    assert not {"\r", "\x1b"} & set(ended.err)
    assert "adjusted mutual information" in ended.out
    assert summary(tmp_path / "qacrp-run-002")["adjusted_mutual_information"] > 0.9
    assert (tmp_path / "qacrp-run-001").read_text() == "mine"


def test_a_terminal_gets_a_bar(graph_file, tmp_path):
    screen, terminal = pty.openpty()
    run("sh", "-c", f'"$@" 2>{os.ttyname(terminal)}', "sh", *QACRP, graph_file, *JOB, cwd=tmp_path).expect(0)
    os.set_blocking(screen, False)
    shown = b""
    with contextlib.suppress(BlockingIOError):
        while chunk := os.read(screen, 4096):
            shown += chunk
    for descriptor in (screen, terminal):
        os.close(descriptor)
    assert b"\r\x1b[K[##########          ] sweep 3/6" in shown
    assert shown.endswith(b"\r\x1b[K")


def test_score_and_report_work_on_a_runs_files_and_speak_once(graph_file, unbroken, tmp_path):
    directory, figures = shutil.copytree(unbroken, tmp_path / "run"), summary(unbroken)
    scored = qacrp("score", graph_file, directory / "clusters.csv", "--tau", figures["tau"], ranks=2)
    assert float(scored.expect(0).out) == pytest.approx(figures["log_prob"], abs=1e-5)
    assert qacrp("report", "run", cwd=tmp_path, ranks=2).expect(0).out == "run/report.html\n"
    assert "<html" in (directory / "report.html").read_text()


def test_quiet_leaves_warnings_errors_and_the_answer(tmp_path):
    (tmp_path / "g.csv").write_text("from,to,weight\na,b,2\nb,c,3\n")
    ended = qacrp("g.csv", "--quiet", "-o", "out", cwd=tmp_path).expect(0)
    assert "--weights auto" in ended.said[0]
    assert all(line.startswith("warning: ") for line in ended.said)
    assert "in 3 nodes" in ended.out
    (line,) = qacrp("score", "missing.csv", "x", "--quiet", cwd=tmp_path).expect(2).said
    assert line.startswith("error: ")


def test_the_version_is_printed_once():
    assert qacrp("--version", ranks=2).expect(0).out == f"qacrp-mpi {__version__}\n"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--no-such-flag"], "--no-such-flag"),
        (["--tau", "0"], "--tau must be"),
        (["no\x1b[2Jfile\n"], "file"),
        (["score", "missing.txt", "x"], "missing.txt"),
        (["report", "nowhere"], "nowhere holds no run"),
        (["/dev/stdin"], "named pipe"),
        (["--replicas", "1"], "fewer than the 2 ranks"),
    ],
)
def test_bad_input_is_one_line_and_status_2_on_every_rank(arguments, words, tmp_path):
    ended, statuses = on_every_rank(mpiexec(2), *QACRP, *arguments, cwd=tmp_path)
    assert statuses == [2, 2]
    (line,) = ended.said
    assert line.startswith("error: ")
    assert line.isprintable()
    assert words in line
    assert (ended.out, os.listdir(tmp_path)) == ("", [])


def test_a_run_is_not_replaced_unasked(graph_file, unbroken, tmp_path):
    directory = shutil.copytree(unbroken, tmp_path / "run")
    (error,) = qacrp(graph_file, "-o", directory).expect(2).errors
    assert "--resume" in error
    assert "--overwrite" in error
    assert contents(directory) == contents(unbroken)


@pytest.mark.parametrize("name", ["it's $HOME; ls", "-dash"])
def test_the_advice_on_resuming_can_be_pasted(name, graph_file, unbroken, tmp_path):
    stopped = qacrp(graph_file, *JOB, f"--output={name}", "--overwrite", "--time-limit=0", cwd=tmp_path)
    advice = stopped.expect(75).err.splitlines()[-1].partition("without --overwrite and with: ")[2]
    run("sh", "-c", f"{shlex.join([*QACRP, str(graph_file), *JOB])} {advice}", cwd=tmp_path).expect(0)
    assert differing(tmp_path / name, unbroken) == []


@pytest.mark.parametrize(
    ("redirection", "status"),
    [("| true", 0), ("2>&1 | true", 0), (">&- 2>&-", 0), ("2>/dev/full", 0), (">/dev/full", 1)],
)
def test_a_lost_stream_does_not_lose_the_run(redirection, status, graph_file, unbroken, tmp_path):
    script = f'set -o pipefail; "$@" {redirection}'
    ended = run("bash", "-c", script, "bash", *QACRP, graph_file, *JOB, "-o", tmp_path).expect(status)
    assert len(ended.errors) == status
    assert "Traceback" not in ended.err
    assert differing(tmp_path, unbroken) == []


def test_ids_come_back_as_typed_in_any_locale(tmp_path):
    ids = ["007", "7", "NA", "Zoë", "東京", 'a,"b"', "two\nlines", "=1+1"]
    with (tmp_path / "graph.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([("source", "target"), *itertools.pairwise(ids)])
    ascii_only = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": 0, "PYTHONUTF8": 0}
    ended = qacrp("graph.csv", *JOB, "-o", "é", cwd=tmp_path, env=ascii_only).expect(0)
    assert "--raw-ids" in ended.err
    with (tmp_path / "é/clusters.csv").open(encoding="utf-8", newline="") as file:
        assert {row["node"] for row in csv.DictReader(file)} == {*ids[:-1], "'=1+1"}
