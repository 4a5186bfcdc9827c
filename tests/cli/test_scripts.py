"""The measuring scripts."""
import sys
import unittest
import xml.etree.ElementTree

from harness import LISTS, ROOT, TOOL, ToolTest


class Scripts(ToolTest):
    def script(self, name, *arguments):
        return self.run_program(sys.executable, "-B", ROOT / "scripts" / name, *arguments).stdout

    def line_lengths(self, name):
        lines = xml.etree.ElementTree.fromstring(self.read(name)).findall("{*}polyline")
        return [len(line.get("points").split()) for line in lines]

    def test_a_peer_that_fails_or_hangs_solves_nothing(self):
        table = self.script("compare.py", "--ours", f"'{TOOL}' {{}}", "--peer", "a<b=cat {}", "--peer", "bad=false {}",
                            "--peer", "stuck=tail -f {}", "--timeout", 2, "--plot", "plot.svg", LISTS)
        self.assertRegex(table, r"\t[\d.]+\t[\d.]+\t-\t-\n")
        self.assertIn("# stuck: solved 0 of 1", table)
        self.assertEqual(self.line_lengths("plot.svg"), [1, 1, 0, 0])

    def test_scaling_measures_each_thread_count(self):
        table = self.script("scaling.py", "--tool", TOOL, "--threads", "2,3", "--plot", "plot.svg", LISTS)
        self.assertEqual([line.split("\t")[1] for line in table.splitlines()[1:]], ["1", "2", "3"])
        self.assertEqual(self.line_lengths("plot.svg"), [3, 3])

    def test_shuffling_changes_no_count_and_no_minimal_text(self):
        original = self.write("original", self.script("generate.py", "random", 8, 2, 1))
        renamed = self.write("renamed", self.script("generate.py", "shuffle", original, 2))
        self.assertNotIn("q0", self.read(renamed))
        self.assertEqual(self.counts(original), self.counts(renamed))
        self.assertTrue(self.tool("minimise", original).stdout == self.tool("minimise", renamed).stdout)


if __name__ == "__main__":
    unittest.main()
