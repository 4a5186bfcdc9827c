#!/usr/bin/env python3
"""Writes Timbuk automata for measuring.

  generate.py nth N               words whose Nth letter from the end is a: 2^N subsets, and already minimal
  generate.py chain N             one word of N letters: N + 1 rounds, each of which finds one subset
  generate.py random N ARITY SEED N states, and two symbols with 3N rules each: every argument has many classes
  generate.py wide ARITY          one symbol with three rules: few subsets, and few live tuples among 2^ARITY
  generate.py shuffle FILE SEED   a file with one rule a line, its states renamed and its rules reordered
"""
from __future__ import annotations

import pathlib
import random
import re
import sys
from typing import Callable, List, Tuple

Rule = Tuple[str, Tuple[int, ...], int]
RulesAndFinals = Tuple[List[Rule], List[int]]


def nth(n: int) -> RulesAndFinals:
    rules: list[Rule] = [("e", (), 0), ("a", (0,), 0), ("b", (0,), 0), ("a", (0,), 1)]
    return rules + [(letter, (i,), i + 1) for i in range(1, n) for letter in "ab"], [n]


def chain(n: int) -> RulesAndFinals:
    start: list[Rule] = [("e", (), 0)]
    return start + [("a", (i,), i + 1) for i in range(n)], [n]


def random_rules(n: int, arity: int, seed: int) -> RulesAndFinals:
    rng = random.Random(seed)
    rules: list[Rule] = [(constant, (), q) for constant in "ab" for q in rng.sample(range(n), n // 2)]
    rules += [(symbol, tuple(rng.randrange(n) for _ in range(arity)), rng.randrange(n))
              for symbol in "fg" for _ in range(3 * n)]
    return rules, rng.sample(range(n), n // 2)


def wide(arity: int) -> RulesAndFinals:
    alternating = tuple(i % 2 for i in range(arity))
    return [("a", (), 0), ("b", (), 1), ("f", (0,) * arity, 2), ("f", (1,) * arity, 2), ("f", alternating, 3)], [2]


FAMILIES: dict[tuple[str, int], Callable[..., RulesAndFinals]] = {
    ("nth", 1): nth, ("chain", 1): chain, ("random", 3): random_rules, ("wide", 1): wide}


def family_text(kind: str, *numbers: str) -> str:
    rules, finals = FAMILIES[kind, len(numbers)](*map(int, numbers))
    states = {q for _, arguments, target in rules for q in (*arguments, target)} | set(finals)
    lines = [["Ops", *sorted({f"{symbol}:{len(arguments)}" for symbol, arguments, _ in rules})],
             ["Automaton", "_".join([kind, *numbers])],
             ["States", *(f"q{q}" for q in sorted(states))],
             ["Final States", *(f"q{q}" for q in finals)],
             ["Transitions"]]
    for symbol, arguments, target in rules:
        inside = ",".join(f"q{q}" for q in arguments)
        lines.append([f"{symbol}({inside})" if arguments else symbol, "->", f"q{target}"])
    return "".join(" ".join(line) + "\n" for line in lines)


def shuffled_text(text: str, seed: str) -> str:
    rng = random.Random(seed)
    head, body = text.split("Transitions", 1)
    before, listed, finals = re.split(r"(?m)^(?:Final )?States", head)
    states = [word.split(":")[0] for word in listed.split()]
    names = dict(zip(states, (f"r{i}" for i in rng.sample(range(len(states)), len(states)))))
    rules = [re.sub(r"(?<=[(,\s])[^(),\s]+", lambda word: names.get(word[0], word[0]), line.strip())
             for line in body.splitlines() if line.strip()]
    rng.shuffle(rules)
    return "\n".join([before.strip(), " ".join(["States", *sorted(names.values())]),
                      " ".join(["Final States", *(names[word] for word in finals.split())]), "Transitions", *rules, ""])


def main() -> None:
    kind, *values = sys.argv[1:] or [""]
    if (kind, len(values)) in FAMILIES and all(value.isdigit() for value in values):
        sys.stdout.write(family_text(kind, *values))
    elif kind == "shuffle" and len(values) == 2:
        sys.stdout.write(shuffled_text(pathlib.Path(values[0]).read_text(), values[1]))
    else:
        sys.exit(__doc__)


if __name__ == "__main__":
    main()
