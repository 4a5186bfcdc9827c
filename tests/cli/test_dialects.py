"""Files as other tools write them, and word automata."""
import random
import unittest

from harness import LISTS, ROOT, ToolTest

SAMPLES = ROOT / "tests" / "cli" / "dialects"
# A command, its file and its other operands; the exit status; and what standard error must hold, if anything.
CASES = [
    (["convert", "state-ranks.vtf"], 0, ""),
    (["accepts", "alphabet-no-arity.vtf", "pair(leaf,leaf)"], 0, ""),
    (["convert", "edge-label.vtf"], 2, "<v1> is an edge label"),
    (["accepts", "timbuk-set.txt:Start", "add(z,z)"], 0, ""),
    (["accepts", "timbuk-set.txt:Start", "z"], 1, ""),
    (["accepts", "timbuk-set.txt", "n(z)"], 0, "also holds 'Start'"),
    (["convert", "timbuk-set.txt:Other"], 2, "holds 'Numbers', 'Start'"),
    (["accepts", "timbuk-sregexp.txt:Numbers", "n(z)"], 0, ""),
    (["convert", "timbuk-sregexp.txt:Start"], 2, "regular expressions are not read"),
    (["accepts", "paren-epsilon.tmb", "go(start)"], 0, ""),
    (["accepts", "header-tag.tmb", "go(start)"], 0, ""),
    (["accepts", "ops-no-arity.tmb", "leaf"], 0, ""),
    (["accepts", "epsilon.pl", "a"], 1, "'p' is both a constant and a state"),
    (["empty", "variable.pl"], 0, "taken as a state; _ as an argument means any state"),
    (["det", "rahft.pl", "-f", "prolog", "-o", "out"], 0, ""),
    (["accepts", "ends-in-a.mata", "a(b(x))"], 0, ""),
    (["accepts", "ends-in-a.mata", "b(a(x))"], 1, ""),
    (["accepts", "ends-in-a.mata", "x"], 0, ""),
    (["convert", "guards.mata"], 2, "guards over bits, which are not read"),
]


class Dialects(ToolTest):
    def test_each_sample(self):
        for (command, name, *rest), status, message in CASES:
            with self.subTest(name):
                errors = self.tool(command, SAMPLES / name, *rest, status=status).stderr
                self.assertTrue(message in errors if message else errors == "", errors)
        self.assertEqual(self.records("convert", SAMPLES / "state-ranks.vtf")[0]["input_states"], 2)
        self.tool("accepts", ROOT / "examples" / "numbers.pl", "[0|[]]")
        self.tool("accepts", ROOT / "examples" / "numbers.pl", "-", input=str([0] * 100000))

    def test_random_word_automata_against_running_them(self):
        rng = random.Random(4)
        for _ in range(15):
            states = [rng.choice(["q", "p"]) + str(i) for i in range(4)]
            initial, final = rng.sample(states, 2), rng.sample(states, 1)
            moves = [(rng.choice(states), rng.choice(["a", "x", "()"]), rng.choice(states)) for _ in range(7)]
            lines = ["@NFA", " ".join(["%Initial", *initial]), " ".join(["%Final", *final]), *map(" ".join, moves)]
            self.write("a", "\n".join(lines))
            for command in ("convert", "det", "minimise"):
                self.tool("equiv", "a", "-", input=self.tool(command, "a", "-f", "mata").stdout)
            reached, term = set(initial), "x"
            for letter in rng.choices("ax", k=4):
                for _ in states:
                    reached |= {to for source, symbol, to in moves if source in reached and symbol == "()"}
                self.tool("accepts", "a", term, status=int(reached.isdisjoint(final)))
                reached = {to for source, symbol, to in moves if source in reached and symbol == letter}
                term = f"{letter}({term})"

    def test_only_word_automata_are_written_as_mata(self):
        self.assertIn("one constant", self.tool("convert", LISTS, "-f", "mata", status=2).stderr)
        done = self.tool("convert", "-", "-f", "mata",
                         input="Ops b:1 States Final States p Transitions e -> p a(p) -> p")
        self.assertEqual(done.stdout,
                         "@NFA-explicit\n%Alphabet-enum a b\n%States-enum p\n%Initial p\n%Final p\np a p\n")
        self.assertEqual(done.stderr.count("read back as 'x'"), 1)

    def test_vtf_is_written_as_its_specification_says(self):
        text = self.tool("convert", "-", "-f", "vtf", input=r'States Final States q Transitions "a\\b\"" -> q').stdout
        self.assertIn(r'%Alphabet "a\b\":0"', text)
        self.assertIn(r'q "a\b\"" ()', text)


if __name__ == "__main__":
    unittest.main()
