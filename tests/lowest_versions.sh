#!/usr/bin/env bash
# Install the lowest version that pyproject.toml allows of each dependency, and run the main job: `crewlab figures`.
# It downloads every dependency again, so `make test` leaves it out. Arguments are passed on to `figures`.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

"${PYTHON:-python3}" -m venv lowest
# Each "name>=1.2" becomes "name==1.2.*", which is the last patch of the oldest release that is allowed.
lowest/bin/python - "$root/pyproject.toml" > lowest.txt <<'END'
import re
import sys
import tomllib

with open(sys.argv[1], "rb") as file:
    for requirement in tomllib.load(file)["project"]["dependencies"]:
        name, version = re.match(r"([\w-]+)>=([\d.]+)", requirement).groups()
        print(f"{name}=={version if '.' in version else version + '.0'}.*")
END
lowest/bin/pip install --quiet --constraint lowest.txt "$root"
lowest/bin/crewlab init work
cd work
../lowest/bin/crewlab solve data/sample --solver highs --out plan
../lowest/bin/crewlab check data/sample plan/schedule.xlsx
../lowest/bin/crewlab figures "$@"
test -s figures/index.html
echo "The lowest versions work."
