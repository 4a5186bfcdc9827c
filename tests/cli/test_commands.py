"""The commands that take or give many things: trees, accepts --each, many operands, and batches."""
import unittest

from harness import LISTS, ROOT, ToolTest, nth_letter

EVEN = str(ROOT / "examples" / "even.vtf")


class Trees(ToolTest):
    def test_ten_by_default_and_all_of_a_small_language(self):
        self.assertEqual(len(self.tool("trees", LISTS).stdout.splitlines()), 10)
        self.write("two.pl", "Final States q. b -> p. f(p) -> q. a -> q.")
        self.assertEqual(self.tool("trees", "two.pl", "-n", "99").stdout, "a\nf(b)\n")
        self.assertEqual(self.records("trees", "two.pl", "-o", "out")[0]["trees"], ["a", "f(b)"])
        self.assertEqual(self.read("out"), "a\nf(b)\n")

    def test_an_empty_language_has_none(self):
        self.tool("diff", LISTS, LISTS, "-f", "binary", "-o", "none")
        self.assertEqual(self.tool("trees", "none").stdout, "")
        self.assertEqual(self.records("trees", "none")[0]["trees"], [])

    def test_a_list_that_is_cut_short_says_so_and_leaves_no_file(self):
        endless = ["trees", LISTS, "-n", "99999999999", "--max-memory", "4M"]
        self.assertTrue(self.tool(*endless, status=3).stdout.endswith("(* this output was cut short\n"))
        self.tool(*endless, "-o", "out", status=3)
        self.assertEqual(self.files(), [])


class Each(ToolTest):
    def test_one_answer_a_line(self):
        done = self.tool("accepts", LISTS, "--each", "-", input="nil\r\nzero\ncons(zero,nil)", status=1)
        self.assertEqual(done.stdout, "yes\nno\nyes\n")
        self.tool("trees", LISTS, "-n", "500", "-o", "all")
        self.assertEqual(self.tool("accepts", LISTS, "--each", "all").stdout, "yes\n" * 500)
        record, = self.records("accepts", LISTS, "--each", "-", input="nil\nother\n", status=1)
        self.assertEqual((record["answer"], record["answers"]), ("no", ["yes", "no"]))
        self.assertEqual(self.tool("accepts", LISTS, "--each", "-", input="").stdout, "")

    def test_a_bad_line_is_named_and_nothing_is_printed(self):
        for text, place in [("nil\nnil\ncons(nil,\nnil)\n", "terms:3:10: "), ("nil\n\nnil\n", "terms:2:1: ")]:
            done = self.tool("accepts", LISTS, "--each", self.write("terms", text), status=2)
            self.assertEqual((done.stdout, done.stderr[:len(place)]), ("", place))

    def test_usage(self):
        self.assertIn("place of TERM", self.tool("accepts", LISTS, "nil", "--each", "x", status=2).stderr)
        self.assertIn("only once", self.tool("accepts", "-", "--each", "-", status=2).stderr)


class ManyOperands(ToolTest):
    def test_union_and_intersect(self):
        names = [self.write(f"{n}.tmb", nth_letter(n)) for n in (1, 2, 3)]
        self.assertEqual(self.counts("union", *names)[0], 9)
        self.assertEqual(self.counts("intersect", "--minimal", *names)[0], 4)
        self.assertIn("[q1|q2|q3]", self.tool("intersect", *names).stdout)
        done = self.tool("union", "--minimal", "--complete", *names)
        self.assertEqual(done.stderr, "")
        self.assertEqual(self.tool("minimise", "-", input=self.tool("union", *names).stdout).stdout, done.stdout)
        self.assertIn("missing.tmb", self.tool("union", *names, "missing.tmb", status=2).stderr)

    def test_batches(self):
        for command in ("reduce", "trim", "convert"):
            self.tool(command, LISTS, EVEN, "-o", command)
            self.assertEqual(self.read(f"{command}/even.vtf"), self.tool(command, EVEN).stdout)
            self.assertEqual([record["file"] for record in self.records(command, command)],
                             [f"{command}/even.vtf", f"{command}/lists.tmb"])

    def test_a_limit_names_the_way_around(self):
        self.write("big", nth_letter(30))
        rows = "".join(f"rec({','.join('T' if j // 2 == i else '_' for j in range(50))}) -> ok\n" for i in range(25))
        self.write("pairs", f"States T F ok Final States ok Transitions t -> T n -> F\n{rows}")
        for arguments, way in [(["intersect", "big", "big", "--max-states", "9"], "--minimal"),
                               (["complement", LISTS, "--max-states", "1"], "`diff`"),
                               (["minimise", "pairs", "--max-memory", "30M"], "`reduce`")]:
            self.assertIn(way, self.tool(*arguments, status=3).stderr)


if __name__ == "__main__":
    unittest.main()
