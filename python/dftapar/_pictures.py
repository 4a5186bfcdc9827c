"""Pictures, which Graphviz draws."""
from __future__ import annotations

import shutil
import subprocess

from ._errors import Error

# A notebook shows no picture of more nodes and transitions than this.
SMALL = 150


def can_draw() -> bool:
    return shutil.which("dot") is not None


def draw(dot: str) -> str:
    if not can_draw():
        raise Error("a picture needs the program `dot`; install Graphviz")
    done = subprocess.run(["dot", "-Tsvg"], input=dot, capture_output=True, encoding="utf-8")
    if done.returncode:
        raise Error(f"dot failed: {done.stderr.strip()}")
    return done.stdout[done.stdout.index("<svg"):]
