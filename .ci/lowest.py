"""Print a pip constraint for each `>=` of setup.cfg and pyproject.toml: exactly that release."""

import configparser
import re
import tomllib
from pathlib import Path

root, setup = Path(__file__).parent.parent, configparser.ConfigParser()
setup.read(root / "setup.cfg")
building = tomllib.loads((root / "pyproject.toml").read_text())["build-system"]["requires"]
declared = [setup["options"]["install_requires"], *setup["options.extras_require"].values(), *building]
for name, floor in re.findall(r"([\w.-]+)\s*>=\s*([\w.]+)", "\n".join(declared)):
    print(f"{name}=={floor}")
