#!/usr/bin/env python3
"""Writes a Timbuk automaton of a shape that people bring to the operations. Usage: shapes.py SHAPE NUMBER..."""
from __future__ import annotations

import random
import sys
from typing import Callable, Hashable, Iterable, NamedTuple, Sequence


class Rule(NamedTuple):
    symbol: str
    arguments: Sequence[Hashable]  # a frozenset is a set of states
    target: Hashable


class Shape(NamedTuple):
    rules: list[Rule]
    finals: Iterable[Hashable]


def epsilon(source: Hashable, target: Hashable) -> Rule:
    return Rule("", (source,), target)


def treebank(n: int, shared: int = 1, seed: int = 1) -> Shape:
    """N [SHARED SEED]: N parse trees; deterministic if SHARED, else a state for each node"""
    rng = random.Random(seed)
    rules: list[Rule] = []
    known: dict[tuple[str, tuple[int, ...]], int] = {}

    def node(symbol: str, *children: int) -> int:
        if not (shared and (symbol, children) in known):
            known[symbol, children] = len(rules)
            rules.append(Rule(symbol, children, len(rules)))
        return known[symbol, children]

    def tree(words: int) -> int:
        if words == 1:
            return node(f"P{rng.randrange(10)}", node(f"w{int(5000 ** rng.random())}"))
        left = rng.randint(1, words - 1)
        return node(f"N{rng.randrange(8)}", tree(left), tree(words - left))

    return Shape(rules, {tree(rng.randint(4, 14)) for _ in range(n)})


def grammar() -> Shape:
    """all parse trees over the treebank's symbols"""
    return Shape([Rule(f"w{i}", (), 0) for i in range(5001)] + [Rule(f"P{i}", (0,), 1) for i in range(10)] +
                 [Rule(f"N{i}", (1, 1), 1) for i in range(8)], [1])


def sparse(n: int, seed: int = 1) -> Shape:
    """N [SEED]: deterministic, with N reachable states and about 3N rules"""
    rng = random.Random(seed)
    table: dict[tuple[str, tuple[int, ...]], int] = {("a", ()): 0, ("b", ()): 1}
    while len(table) < n:
        table.setdefault((rng.choice("fg"), (rng.randrange(len(table)), rng.randrange(len(table)))), len(table))
    for _ in range(2 * n):
        table.setdefault((rng.choice("fg"), (rng.randrange(n), rng.randrange(n))), rng.randrange(n))
    return Shape([Rule(*left, target) for left, target in table.items()], rng.sample(range(n), n // 10))


def leaves(m: int) -> Shape:
    """M: the trees of `sparse` whose number of leaves is a multiple of M"""
    return Shape([Rule(c, (), 1) for c in "ab"] +
                 [Rule(s, (i, j), (i + j) % m) for s in "fg" for i in range(m) for j in range(m)], [0])


def schema(n: int, seed: int = 1, loose: int = 0) -> Shape:
    """N [SEED LOOSE]: a DTD of N elements in first-child, next-sibling form; LOOSE makes every child optional"""
    rng, rules, inner = random.Random(seed), [Rule("nil", (), "end"), Rule("text", (), "t")], n * 2 // 3
    for element in range(inner):
        children = [min(2 * element + 1, n - 1), min(2 * element + 2, n - 1)] + [rng.randrange(n) for _ in range(3)]
        for i, child in enumerate(children):
            content, here, after = f"{child}_0" if child < inner else "t", f"{element}_{i}", f"{element}_{i + 1}"
            rules.append(Rule(f"e{child}", (content, after), here))
            chance = rng.random()
            if chance < .3:
                rules.append(Rule(f"e{child}", (content, here), here))
            if i >= 2 or chance < .6 or loose:
                rules.append(epsilon(after, here))
        rules.append(Rule("nil", (), f"{element}_5"))
    return Shape(rules, ["0_0"])


def rows(columns: int, n: int, seed: int = 1) -> Shape:
    """COLUMNS N [SEED]: a table of N rows over four values"""
    rng = random.Random(seed)
    return Shape([Rule(f"v{i}", (), i) for i in range(4)] +
                 [Rule("row", [rng.randrange(4) for _ in range(columns)], "top") for _ in range(n)], ["top"])


def thompson(n: int, seed: int = 1) -> Shape:
    """N [SEED]: the regular expression w1|...|wN by Thompson's construction"""
    rng, used, whole = random.Random(seed), 0, (0, 6)
    rules: list[Rule] = []
    for number in range(n):
        rules += [Rule(rng.choice("abcdefghij"), (used + i,), used + i + 1) for i in range(6)]
        word, used = (used, used + 6), used + 7
        if number:
            rules += [epsilon(used, start) for start, _ in (word, whole)]
            rules += [epsilon(end, used + 1) for _, end in (word, whole)]
            whole, used = (used, used + 1), used + 2
    return Shape(rules + [Rule("x", (), whole[0])], [whole[1]])


def optional(n: int) -> Shape:
    """N: the regular expression (a?){N}"""
    return Shape([Rule("x", (), 0)] + [Rule("a", (i,), i + 1) for i in range(n)] +
                 [epsilon(i, i + 1) for i in range(n)], [n])


def height(n: int) -> Shape:
    """N: binary trees of height at most N"""
    return Shape([Rule("a", (), i) for i in range(n + 1)] + [Rule("f", (i, i), i + 1) for i in range(n)], [n])


def nth(n: int, extra: int = 0) -> Shape:
    """N [EXTRA]: words whose Nth last letter is a; EXTRA adds the one word b(e)"""
    rules = [Rule("e", (), 0), Rule("a", (0,), 0), Rule("b", (0,), 0), Rule("a", (0,), 1)]
    rules += [Rule("e", (), "x"), Rule("b", ("x",), n)] * extra
    return Shape(rules + [Rule(s, (i,), i + 1) for i in range(1, n) for s in "ab"], [n])


def pairs(k: int) -> Shape:
    """K: records of K Booleans in which some aligned pair is true, as K/2 product rules"""
    return Shape([Rule("t", (), "T"), Rule("n", (), "F")] +
                 [Rule("rec", [frozenset("T" if j // 2 == i else "TF") for j in range(k)], "ok")
                  for i in range(k // 2)], ["ok"])


def vardi(n: int, arity: int, density: int, seed: int = 1, copy: int = 0) -> Shape:
    """N ARITY DENSITY [SEED COPY]: Tabakov and Vardi's model, DENSITY in percent; COPY renames and shuffles it"""
    rng = random.Random(seed)
    rules = [Rule("x", (), q) for q in ([0] if arity == 1 else rng.sample(range(n), n // 2))]
    rules += [Rule(s, [k // n ** (i + 1) % n for i in range(arity)], k % n)
              for s in "ab" for k in rng.sample(range(n ** (arity + 1)), n * density // 100)]
    finals = {0, *rng.sample(range(n), n // 2)}
    if not copy:
        return Shape(rules, finals)
    new: dict[Hashable, int] = dict(enumerate(rng.sample(range(n, 2 * n), n)))
    rng.shuffle(rules)
    return Shape([Rule(s, [new[q] for q in arguments], new[target]) for s, arguments, target in rules],
                 [new[q] for q in finals])


GENERATORS: list[Callable[..., Shape]] = [treebank, grammar, sparse, leaves, schema, rows, thompson, optional, height,
                                          nth, pairs, vardi]
SHAPES = {generator.__name__: generator for generator in GENERATORS}


def name(state: Hashable) -> str:
    return "{" + ", ".join(sorted(map(name, state))) + "}" if isinstance(state, frozenset) else f"q{state}"


def shape_text(kind: str, *numbers: str) -> str:
    rules, finals = SHAPES[kind](*map(int, numbers))
    states = {*finals, *(q for rule in rules for q in (*rule.arguments, rule.target) if not isinstance(q, frozenset))}
    lines = [["Ops", *sorted({f"{rule.symbol}:{len(rule.arguments)}" for rule in rules if rule.symbol})],
             ["Automaton", kind], ["States", *sorted(map(name, states))], ["Final States", *sorted(map(name, finals))],
             ["Transitions"]]
    lines += [[f"{symbol}({','.join(map(name, arguments))})" if arguments else symbol, "->", name(target)]
              for symbol, arguments, target in rules]
    return "".join(" ".join(line) + "\n" for line in lines)


if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1] not in SHAPES:
        sys.exit(str(__doc__) + "".join(f"\n  {kind} {generator.__doc__}" for kind, generator in SHAPES.items()))
    sys.stdout.write(shape_text(*sys.argv[1:]))
