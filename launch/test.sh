#!/usr/bin/env bash
# Usage: launch/test.sh [pytest's options and paths]
# Sets up on the first call, then runs the tests. Those whose tools are missing are skipped, with the reason.
# With no arguments it leaves out those that install the package afresh and build the image: ask for -m installs.
set -euo pipefail

# shellcheck source=launch/environment.sh
source "$(dirname -- "$(readlink -f -- "${BASH_SOURCE[0]}")")/environment.sh"
prepare openmpi test

# Given no path, pytest would collect whatever lies in the caller's directory.
everything=("$root/tests" "$root/qacrp_mpi")
previous=
for argument in "$@"; do
    if [[ $argument != -* && -e ${argument%%::*} && ! $previous =~ ^(-k|--ignore|--deselect|--junitxml)$ ]]; then
        everything=()
    fi
    previous=$argument
done
# The tests of a file share fixtures, so they stay on one core.
[[ $# -gt 0 ]] || set -- -m "not installs" --numprocesses=2 --dist=loadfile
exec "$venv/bin/python" -P -m pytest -c "$root/pyproject.toml" ${everything[@]+"${everything[@]}"} "$@"
