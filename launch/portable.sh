#!/bin/sh
# Usage: portable.sh COMMAND...
# Runs a command with kernels for every x86-64 processor that has AVX2, not for this one alone, so that an
# image compiled on one machine starts at once on another. Other processors compile for themselves.
if [ -z "${NUMBA_CPU_NAME:-}" ] && grep -qsw avx2 /proc/cpuinfo && grep -qsw bmi2 /proc/cpuinfo &&
    grep -qsw fma /proc/cpuinfo; then
    export NUMBA_CPU_NAME=x86-64-v3 NUMBA_CPU_FEATURES=
fi
exec "$@"
