"""`python -m qacrp_mpi.warmup` compiles in advance, for images and shared installs."""

from qacrp_mpi.run.warmup import Recipe, compile_kernels

if __name__ == "__main__":
    for beam in (False, True):
        compile_kernels(print, Recipe(beam=beam))
