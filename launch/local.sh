#!/usr/bin/env bash
# Usage: launch/local.sh [GRAPH] [options]
# Sets up on the first call, then runs 16 MPI ranks on this machine, or as many as QACRP_RANKS says.
set -euo pipefail

# shellcheck source=launch/environment.sh
source "$(dirname -- "$(readlink -f -- "${BASH_SOURCE[0]}")")/environment.sh"
prepare openmpi
exec "$venv/bin/python" "$root/launch/ranks.py" "$@"
