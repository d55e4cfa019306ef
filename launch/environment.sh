# shellcheck shell=bash
# Sourced by the other scripts: makes the virtual environment, once.
# QACRP_VENV says where (default: .venv in the checkout), and PYTHON from which interpreter.

root=$(CDPATH='' cd -- "$(dirname -- "${BASH_SOURCE[0]}")/.." && pwd -P)
venv=${QACRP_VENV:-$root/.venv}
[[ $venv == /* ]] || venv=$PWD/$venv

fail() {
    printf 'error: %s\n' "$1" >&2
    exit 1
}

find_python() {
    local candidates=(python3 python3.14 python3.13 python3.12 python3.11 python) candidate
    [[ -z ${PYTHON:-} ]] || candidates=("$PYTHON")
    for candidate in "${candidates[@]}"; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            printf '%s\n' "$candidate"
            return
        fi
    done
    fail "found no Python 3.11 or newer; set PYTHON to one"
}

# Debian and Ubuntu ship Python without ensurepip; the interpreter's own pip can stand in for it.
create_environment() {
    local python
    python=$(find_python) || exit
    if "$python" -c 'import ensurepip' 2>/dev/null; then
        "$python" -m venv "$venv"
    else
        "$python" -m pip --version >/dev/null 2>&1 ||
            fail "$python has neither ensurepip nor pip; on Debian and Ubuntu, install python3-venv"
        "$python" -m venv --without-pip "$venv" && "$python" -m pip --python "$venv/bin/python" install --quiet pip
    fi || fail "could not make a virtual environment in $venv; set QACRP_VENV to another place"
}

# A stamp is written last, so a set-up that was interrupted is done again.
is_installed() {
    local extra
    [[ -x $venv/bin/python ]] || return
    for extra in "$@"; do
        [[ -f $venv/qacrp-$extra.stamp && $(<"$venv/qacrp-$extra.stamp") == "$recipe" ]] || return
    done
}

# Usage: prepare EXTRA...   Installs the checkout, editable, with those extras, and puts it on PATH.
prepare() {
    local recipe extra
    recipe="$venv $root $(cat "$root/setup.cfg" "$root/pyproject.toml" | cksum)"
    is_installed "$@" || (
        mkdir -p "$venv" || fail "cannot make $venv; set QACRP_VENV to a place that you can write to"
        exec 9>"$venv/qacrp.lock"
        if command -v flock >/dev/null; then flock 9 || true; fi
        is_installed "$@" && exit
        echo "Installing into $venv. This happens once." >&2
        "$venv/bin/python" -m pip --version >/dev/null 2>&1 || create_environment
        cd "$root" && IFS=, || exit
        "$venv/bin/python" -m pip install --quiet --disable-pip-version-check --editable ".[$*]" ||
            fail "pip could not install the package; its reasons are above"
        for extra in "$@"; do
            printf '%s\n' "$recipe" >"$venv/qacrp-$extra.stamp"
        done
    ) </dev/null >&2 || exit
    export PATH=$venv/bin:$PATH
}
