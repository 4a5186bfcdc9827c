#!/usr/bin/env python3
"""Writes automata for measuring.

  generate.py random STATES ARITY SEED   two constants, and two symbols with three rules a state each
  generate.py shuffle FILE SEED          a Timbuk file with one rule a line, its states renamed and its rules reordered
"""
from __future__ import annotations

import pathlib
import random
import re
import sys


def random_automaton(count: int, arity: int, rng: random.Random) -> list[str]:
    states = [f"q{i}" for i in range(count)]
    lines = ["Ops", "Automaton random", " ".join(["States", *states]), " ".join(["Final States", *states[::2]]),
             "Transitions"]
    lines += [f"{rng.choice('ab')} -> {state}" for state in states]
    for symbol in "fg" * 3 * count:
        *arguments, target = rng.choices(states, k=arity + 1)
        lines.append(f"{symbol}({','.join(arguments)}) -> {target}")
    return lines


def shuffled(text: str, rng: random.Random) -> list[str]:
    head, body = text.split("Transitions", 1)
    before, listed, finals = re.split(r"(?m)^(?:Final )?States", head)
    states = [word.split(":")[0] for word in listed.split()]
    names = dict(zip(states, (f"r{i}" for i in rng.sample(range(len(states)), len(states)))))
    rules = [re.sub(r"(?<=[(,\s])[^(),\s]+", lambda word: names.get(word[0], word[0]), line.strip())
             for line in body.splitlines() if line.strip()]
    rng.shuffle(rules)
    return [before.strip(), " ".join(["States", *sorted(names.values())]),
            " ".join(["Final States", *(names[word] for word in finals.split())]), "Transitions", *rules]


def main() -> None:
    kind, *values = sys.argv[1:] or [""]
    if kind == "random" and len(values) == 3:
        lines = random_automaton(int(values[0]), int(values[1]), random.Random(values[2]))
    elif kind == "shuffle" and len(values) == 2:
        lines = shuffled(pathlib.Path(values[0]).read_text(), random.Random(values[1]))
    else:
        sys.exit(__doc__)
    print("\n".join(lines))


if __name__ == "__main__":
    main()
