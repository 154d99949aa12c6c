#!/usr/bin/env bash
# Install the last commit into new environments, from a wheel and from a git URL, and run `init` and `figures`.
# It downloads every dependency twice, so `make test` leaves it out.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

"${PYTHON:-python3}" -m venv wheel
"${PYTHON:-python3}" -m venv git
wheel/bin/pip wheel --quiet --no-deps "git+file://$root"
wheel/bin/pip install --quiet ./crewlab-*.whl
git/bin/pip install --quiet "git+file://$root"
for kind in wheel git; do
    "$kind/bin/crewlab" init "$kind-work"
    (cd "$kind-work" && "../$kind/bin/crewlab" figures "$@" && test -s figures/index.html)
done
echo "Both installs work."
