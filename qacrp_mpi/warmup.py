"""`python -m qacrp_mpi.warmup` compiles in advance, for images and shared installs."""

import argparse

from qacrp_mpi.base.errors import OutputError
from qacrp_mpi.run.warmup import compile_kernels, recipes

if __name__ == "__main__":
    known = {recipe.name: recipe for recipe in recipes()}
    usual = [name for name, recipe in known.items() if not recipe.feature_kinds]
    parser = argparse.ArgumentParser(
        "python -m qacrp_mpi.warmup", description="Compile the search in advance."
    )
    parser.add_argument(
        "names",
        nargs="*",
        default=usual,
        metavar="NAME",
        help=f"a model, kinds of features, or both: {', '.join(known)}; or all (default: {' '.join(usual)})",
    )
    names = parser.parse_args().names
    if unknown := [name for name in names if name not in (*known, "all")]:
        parser.error(f"{unknown[0]!r} is none of {', '.join(known)}, all")
    try:
        for name in known if "all" in names else names:
            compile_kernels(lambda _: None, known[name])
            print(f"{name} is compiled.", flush=True)
    except OutputError as error:
        parser.exit(1, f"error: {error}\n")
