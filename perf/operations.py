#!/usr/bin/env python3
"""Times everyday operations against their targets, and prints the operations tables of docs/performance.md.

Times are for whole processes with --json, so no result is written. The exit status is 1 if a target is missed.
"""
from __future__ import annotations

import argparse
import functools
import json
import pathlib
import subprocess
import sys
import tempfile
import time
from typing import NamedTuple, Sequence

from shapes import shape_text

ROOT = pathlib.Path(__file__).resolve().parent.parent
# Ten times the size may cost this much more. It leaves room for caches, and none for a square.
MOST_GROWTH = 25
# The command, its operands, and N.
GROWING = [("diff", ["treebank {}", "grammar"], 3000), ("diff", ["sparse {}", "leaves 2"], 10000),
           ("diff", ["nth {} 1", "nth {}"], 26), ("empty", ["thompson {}"], 10000), ("det", ["thompson {}"], 10000),
           ("intersect", ["schema {}", "schema {} 1 1"], 1000), ("intersect", ["rows 20 {}", "rows 20 {}"], 10000),
           ("trees", ["treebank {}"], 3000), ("incl", ["vardi {} 2 400", "vardi {} 2 400 1 1"], 100),
           ("incl", ["vardi {} 1 150", "vardi {} 1 150 1 1"], 500)]
# The command, its operands, the options of the rival run, and the least ratio of its time to ours.
RIVALS = [("minimise", ["height 300"], "--method subset", 0.5), ("incl", ["height 300"] * 2, "--method subset", 0.5),
          ("minimise", ["optional 1000"], "--method subset", 0.5), ("minimise", ["nth 22"], "-j 1", 1.4),
          ("minimise", ["sparse 1000000"], "-j 1", 1.4)]


class Run(NamedTuple):
    seconds: float
    peak_bytes: int


class Bench:
    def __init__(self, arguments: argparse.Namespace, scratch: pathlib.Path) -> None:
        self.arguments, self.scratch, self.missed = arguments, scratch, False

    @functools.lru_cache(maxsize=None)
    def file(self, shape: str) -> str:
        path = self.scratch / shape
        path.write_text(shape_text(*shape.split()))
        return str(path)

    def time(self, *command: str) -> Run:
        """The median run. One that takes over a second is not repeated."""
        runs: list[Run] = []
        while len(runs) < self.arguments.repeats and not (runs and runs[0].seconds > 1):
            start = time.perf_counter()
            done = subprocess.run(command, capture_output=True, text=True)
            seconds = time.perf_counter() - start
            if done.returncode > 1:
                sys.exit(f"{' '.join(command)}: {done.stderr.strip()}")
            runs.append(Run(seconds, json.loads(done.stdout)["peak_bytes"] if "--json" in command else 0))
        return sorted(runs)[len(runs) // 2]

    def ours(self, *words: str) -> Run:
        return self.time(self.arguments.tool, "-q", "--json", "--timeout", "120", "-j", self.arguments.threads, *words)

    def row(self, command: str, operands: Sequence[str], holds: bool, *cells: str) -> None:
        self.missed |= not holds
        print(f"| `{command}` of {' and '.join(f'`{name}`' for name in operands)} |", " | ".join(cells),
              "|" if holds else "| missed", flush=True)

    def wanted(self, operands: Sequence[str]) -> bool:
        return operands[0].startswith(tuple(self.arguments.shapes or [""]))

    def growth(self) -> None:
        print("| Job | N | At N | At 10N |\n|---|--:|--:|--:|")
        for command, operands, size in GROWING:
            if self.wanted(operands):
                runs = [self.ours(command, *(self.file(name.format(n)) for name in operands))
                        for n in (size, 10 * size)]
                holds = all(large <= MOST_GROWTH * small for small, large in zip(*runs))
                self.row(command, [name.format("N") for name in operands], holds, f"{size:,}",
                         *(f"{run.seconds:.2g} s, {run.peak_bytes / 1e6:.0f} MB" for run in runs))

    def ratio(self, command: str, names: Sequence[str], ours: Run, rival: str, theirs: Run, least: float) -> None:
        self.row(command, names, theirs.seconds >= least * ours.seconds, f"{ours.seconds:.2g} s", f"`{rival}`",
                 f"{theirs.seconds / ours.seconds:.3g}", f"{least:g}")

    def rivals(self) -> None:
        print("\n| Job | Time | Against | Times as fast | Target |\n|---|--:|---|--:|--:|")
        for command, operands, options, least in RIVALS:
            if self.wanted(operands):
                files = [self.file(name) for name in operands]
                self.ratio(command, operands, self.ours(command, *files), options,
                           self.ours(command, *options.split(), *files), least)

    def libvata(self, vata: str) -> None:
        pairs = [[self.file(shape), self.file(f"{shape} 1 1")] for shape in ("vardi 100 2 400", "vardi 500 1 150")]
        for files in pairs + self.arguments.pair:
            self.ratio("incl", [pathlib.Path(path).name for path in files], self.ours("incl", *files), "vata incl",
                       self.time(vata, "-o", "dir=down,rec=no,sim=yes", "incl", *files), 3)
        for path in (ROOT / "corpus" / "artmc" / name for name in ("A334", "A501", "A700")):
            self.ratio("reduce", [path.name], self.ours("reduce", str(path)), "vata red",
                       self.time(vata, "-n", "red", str(path)), 3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("shapes", nargs="*", metavar="SHAPE", help="only the rows whose first operand begins so")
    parser.add_argument("-j", "--threads", default="2")
    parser.add_argument("--tool", default=str(ROOT / "build" / "dftapar"))
    parser.add_argument("--vata", metavar="PROGRAM", help="also time libvata's tool; run scripts/corpus first")
    parser.add_argument("--pair", nargs=2, action="append", default=[], metavar="FILE", help="an inclusion for --vata")
    parser.add_argument("--repeats", type=int, default=9, help="runs to take the median of (default: %(default)s)")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(arguments, pathlib.Path(scratch))
        bench.growth()
        bench.rivals()
        if arguments.vata:
            bench.libvata(arguments.vata)
    sys.exit(bench.missed)


if __name__ == "__main__":
    main()
