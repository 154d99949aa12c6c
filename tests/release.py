"""The releases of crewlab, taken from git, to compare this one with."""

import io
import os
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
RELEASES = ("90341b4", "24267e3")  # the oldest first


def unpack(folder, commit=RELEASES[0]):
    """Put a release's files into a folder. Return None where the checkout has no such history."""
    archive = subprocess.run(["git", "archive", "--format=zip", commit], cwd=ROOT, capture_output=True)
    if archive.returncode:
        return None
    with zipfile.ZipFile(io.BytesIO(archive.stdout)) as files:
        files.extractall(folder)
    return Path(folder)


def python_in(tree, *words):
    """Run Python with the crewlab of that tree, and return what it printed."""
    env = os.environ | {"PYTHONPATH": str(tree)}
    command = [sys.executable, *map(str, words)]
    return subprocess.run(command, cwd=tree, env=env, check=True, stdout=subprocess.PIPE, text=True).stdout
