"""`python -m qacrp_mpi.warmup` compiles in advance, for images and shared installs."""

from qacrp_mpi.run.warmup import compile_kernels

if __name__ == "__main__":
    for family in ("qa", "beam"):
        compile_kernels(print, family)
