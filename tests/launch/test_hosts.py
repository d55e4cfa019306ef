"""A ring across two hosts, which are network namespaces joined by one cable."""

import contextlib
import os

import pytest

from tests.processes import QACRP, mpiexec, require, run
from tests.runs import JOB, differing, summary

ADDRESSES = ("10.77.0.1", "10.77.0.2")  # they exist only inside the two namespaces

# Stands where ssh would: runs a command on the host with the given address, under a name of its own.
REMOTE_SHELL = """\
#!/bin/sh
host={prefix}${{1##*.}}
shift
exec ip netns exec "$host" unshare --uts sh -c "echo $host >/proc/sys/kernel/hostname; $*"
"""


@pytest.fixture
def hosts(tmp_path):
    require("ip", "unshare", root=True)
    prefix = f"qacrp{os.getpid()}-"
    names = [prefix + address.rpartition(".")[2] for address in ADDRESSES]
    (tmp_path / "remote-shell").write_text(REMOTE_SHELL.format(prefix=prefix))
    (tmp_path / "remote-shell").chmod(0o755)
    with contextlib.ExitStack() as made:
        for name in names:
            if (added := run("ip", "netns", "add", name)).status:
                pytest.skip(f"needs network namespaces: {added.err}")
            made.callback(run, "ip", "netns", "delete", name)
        ends = [("name", "cable", "netns", name) for name in names]
        run("ip", "link", "add", *ends[0], "type", "veth", "peer", *ends[1]).expect(0)
        for name, address in zip(names, ADDRESSES, strict=True):
            run("ip", "-n", name, "address", "add", f"{address}/24", "dev", "cable").expect(0)
            for device in ("lo", "cable"):
                run("ip", "-n", name, "link", "set", device, "up").expect(0)
        yield names


def test_a_ring_across_two_hosts_equals_one_on_a_single_host(hosts, graph_file, unbroken, tmp_path):
    places = ["--host", ",".join(f"{address}:2" for address in ADDRESSES), "--map-by", "node"]
    command = ["sh", "-c", 'uname -n; exec "$@"', "sh", *QACRP, graph_file, *JOB, "-o", tmp_path / "out"]
    network = {"OMPI_MCA_btl": "self,tcp", "PRTE_MCA_plm_ssh_agent": tmp_path / "remote-shell"}
    ended = run("ip", "netns", "exec", hosts[0], *mpiexec(4), *places, *command, env=network).expect(0)
    assert ended.out.splitlines().count(hosts[1]) == 2
    assert summary(tmp_path / "out")["ranks"] == 4
    assert differing(tmp_path / "out", unbroken) == []
