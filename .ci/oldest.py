"""Print each lower bound in pyproject.toml as an exact version, with those of the extras that are named."""

import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
extras = [each for extra in sys.argv[1:] for each in project["optional-dependencies"][extra]]
print(*(each.replace(">=", "==") for each in project["dependencies"] + extras))
