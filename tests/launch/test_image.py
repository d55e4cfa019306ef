"""The Dockerfile, built and run by buildah on a base made with debootstrap, since no engine is needed."""

import json
import os
import shutil
import signal

import pytest

from qacrp_mpi.storage import runfile
from tests.installing import INSTALL_PATIENCE, copy_checkout, pip_settings
from tests.jobs import JOBS, write_inputs
from tests.processes import Started, parent_of, require, run
from tests.runs import ENDLESS, JOB, summary

pytestmark = pytest.mark.installs
STRANGER = 4321  # a user that the image has never heard of


def make_base(folder):
    """A minimal Debian that reaches its packages the way this machine does."""
    targets = run("apt-get", "indextargets", "--format", "$(CODENAME) $(REPO_URI)", "Label: Debian").expect(0)
    suites = [line.split() for line in targets.out.splitlines() if "-" not in line.split()[0]]
    if not suites:
        pytest.skip("needs Debian's package lists: run apt-get update")
    suite, mirror = suites[0]
    run("debootstrap", "--variant=minbase", suite, folder, mirror, timeout=INSTALL_PATIENCE).expect(0)
    shutil.rmtree(folder / "var/cache/apt/archives")
    (folder / "etc/apt/apt.conf.d/99host").write_text(run("apt-config", "dump", "Acquire").expect(0).out)
    (folder / "etc/dpkg/dpkg.cfg.d/no-sync").write_text("force-unsafe-io\n")
    settings = pip_settings()
    if "cert" in settings:
        shutil.copy(settings["cert"], folder / "etc/pip.pem")
        settings["cert"] = "/etc/pip.pem"
    lines = (f"{name} = {' '.join(value.split())}\n" for name, value in settings.items())
    (folder / "etc/pip.conf").write_text("[global]\n" + "".join(lines))


class Container:
    def __init__(self, work):
        self._work = work
        self._buildah = ["buildah", "--root", work / "images", "--runroot", work / "state"]
        self._buildah += ["--storage-driver", "vfs"]
        make_base(work / "base")
        self._do("from", "--name", "empty", "scratch")
        self._do("copy", "empty", work / "base", "/")
        self._do("commit", "--rm", "empty", "localhost/base")
        source = copy_checkout(work / "checkout")
        build = ["build", "--isolation", "chroot", "--pull-never", "--build-arg", "BASE=localhost/base"]
        self._do(*build, "--tag", "localhost/qacrp", source)
        self._do("from", "--pull-never", "--name", "qacrp", "localhost/qacrp")
        self.config = json.loads(self._do("inspect", "qacrp"))["OCIv1"]["config"]

    def _do(self, *arguments):
        return run(*self._buildah, *arguments, timeout=INSTALL_PATIENCE).expect(0).out

    def start(self, *arguments, flags=(), entrypoint=None):
        """As `docker run FLAGS IMAGE ARGUMENTS`; buildah itself leaves the entry point out."""
        command = [*(entrypoint or self.config["Entrypoint"]), *(arguments or self.config.get("Cmd") or ())]
        how = ["--isolation", "chroot", "--env", "NUMBA_DEBUG_CACHE=1", *flags]
        return Started(*self._buildah, "run", *how, "qacrp", "--", *command)

    def run(self, *arguments, **how):
        with self.start(*arguments, **how) as started:
            return started.wait()


@pytest.fixture(scope="module")
def container(tmp_path_factory):
    require("buildah", "debootstrap", "apt-get", root=True)
    work = tmp_path_factory.mktemp("image")
    # The build copies gigabytes of small files, which is minutes quicker in memory.
    has_memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") > 16e9
    in_memory = has_memory and run("mount", "-t", "tmpfs", "-o", "size=8g", "image", work).status == 0
    try:
        yield Container(work)
    finally:
        run(*(["umount", "--lazy"] if in_memory else ["rm", "-rf", "--one-file-system"]), work)


@pytest.fixture
def mounted(tmp_path, graph_file):
    """The flags for a stranger who mounts a folder of their own, with a graph in it."""
    shutil.copy(graph_file, tmp_path / "my graph.txt")
    os.chown(tmp_path, STRANGER, STRANGER)
    return ["--user", f"{STRANGER}:{STRANGER}", "--volume", f"{tmp_path}:/data", "--env", "QACRP_RANKS=2"]


def assert_nothing_compiled(ended):
    assert "data loaded from" in ended.out
    assert "data saved to" not in ended.out
    assert "Compiling" not in ended.err


def test_the_example_runs_on_16_ranks_without_compiling(container):
    assert_nothing_compiled(container.run().expect(0))
    written = container.run("/data/qacrp-run-001/summary.json", entrypoint=["cat"]).expect(0)
    figures = json.loads(written.out)
    assert figures["ranks"] == 16
    assert figures["adjusted_mutual_information"] > 0.9


def test_the_user_is_not_root_and_the_mpi_is_the_systems(container):
    ended = container.run("id -u; command -v mpiexec; test ! -w /opt/qacrp/lib", entrypoint=["sh", "-c"])
    assert ended.expect(0).out.split() == ["1000", "/usr/bin/mpiexec"]


def test_results_in_a_mounted_folder_belong_to_the_user(container, mounted, tmp_path, unbroken):
    assert_nothing_compiled(container.run("my graph.txt", *JOB, "-o", "out", flags=mounted).expect(0))
    container.run("report", "out", flags=mounted).expect(0)
    owners = {path.name: path.stat().st_uid for path in (tmp_path / "out").iterdir()}
    assert {"clusters.csv", "summary.json", "run.h5", "report.html"} <= set(owners)
    assert set(owners.values()) == {STRANGER}
    assert summary(tmp_path / "out")["log_prob"] == pytest.approx(summary(unbroken)["log_prob"])


def test_every_model_is_compiled_and_features_pass_through(container, mounted, tmp_path):
    write_inputs(tmp_path)
    for name in ("blocks, typed", "irm", "given count"):
        assert_nothing_compiled(container.run(*JOBS[name], *JOB, "-o", name, flags=mounted).expect(0))
    sampling = (*JOBS["communities"], "--samples", 8, "--threads", 2, *JOB, "-o", "samples")
    assert_nothing_compiled(container.run(*sampling, flags=mounted).expect(0))
    assert "source,target,score" in container.run("links", "samples", flags=mounted).expect(0).out
    assert summary(tmp_path / "irm")["model"] == "irm"
    for graph in ([], ["edges.csv"]):
        container.run(
            *graph, "--features", "long.csv", *JOB, "-o", "out", "--overwrite", flags=mounted
        ).expect(0)
        stored = runfile.read(tmp_path / "out/run.h5")
        assert (stored.features.kinds, len(stored.graph.source) > 0) == (("counts",), bool(graph))


def test_stopping_the_container_leaves_a_checkpoint(container, mounted, tmp_path):
    with container.start("my graph.txt", *ENDLESS, "-o", "out", flags=mounted) as job:
        job.wait_for((tmp_path / "out/run.h5").exists, "a checkpoint")
        entrypoint = parent_of(parent_of(job.ranks()[0]))
        os.kill(entrypoint, signal.SIGTERM)  # as `docker stop` does
        ended = job.wait().expect(75)
    assert "non-zero" not in ended.err
    assert summary(tmp_path / "out")["finished"] is False
