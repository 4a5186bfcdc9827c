"""Limits, signals and progress, on inputs that would never finish."""
import os
import pty
import resource
import signal
import subprocess
import time
import unittest

from harness import COUNTS, SANITIZED, ToolTest, nth_letter

ENDLESS_STATES = nth_letter(60)
# Completed, it has 2^25 product transitions of 85 bytes: long enough to interrupt, and below the check for room.
ENDLESS_OUTPUT = "Ops States Final States p Transitions a -> p b -> q f(%s) -> p" % ",".join(["q"] * 25)


class Limits(ToolTest):
    def test_each_limit_names_its_option_in_each_command(self):
        endless = self.write("endless", ENDLESS_STATES)
        commands = [["det"], ["det", "--method", "textbook"], ["minimise"], ["complement"],
                    ["diff", "--method", "subset", endless], ["equiv", "--method", "subset", endless]]
        for limit in (["--max-states", 3000], ["--max-memory", "6M"], ["--timeout", 0.1]):
            for command in commands:
                with self.subTest(command + limit):
                    record, = self.records(*command, endless, *limit, status=3)
                    self.assertEqual(record["status"], "limit")
                    self.assertRegex(record["message"], rf'in phase "\w+".*with \d+ states; raise {limit[0]}$')
                    self.assertFalse(set(COUNTS) & set(record))

    @unittest.skipIf(SANITIZED, "sanitizers take memory of their own")
    def test_resident_memory_respects_the_limit(self):
        for threads in (1, 32):
            record, = self.records("-j", threads, "--max-memory", "200M", self.write("a", ENDLESS_STATES), status=3)
            self.assertLess(record["peak_bytes"], 1.1 * (200 << 20) + 30e6)

    @unittest.skipIf(SANITIZED, "sanitizers need a large address space")
    def test_a_small_address_space_is_a_limit_too(self):
        for megabytes in (100, 300):
            def restrict():
                resource.setrlimit(resource.RLIMIT_AS, (megabytes << 20, megabytes << 20))

            done = self.tool("-j32", self.write("a", ENDLESS_STATES), status=3, preexec_fn=restrict)
            self.assertRegex(done.stderr, r"with \d+ states; raise `ulimit -v`")

    @unittest.skipIf(SANITIZED, "sanitizers need a large address space")
    def test_stacks_that_are_too_large_or_too_small_cost_only_threads(self):
        def restrict():
            resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))

        name = self.write("a", nth_letter(17))
        for variable, size in (("OMP_STACKSIZE", "2G"), ("GOMP_STACKSIZE", " 3000 m"), ("OMP_STACKSIZE", "32K"),
                               ("OMP_STACKSIZE", "128K")):
            options = {"env": {**os.environ, variable: size}, "preexec_fn": restrict}
            self.assertEqual(self.tool("-j2", "incl", "--method", "subset", name, name, **options).stdout, "yes\n")
            self.tool("-j2", name, "-o", "a.zst", **options)
            self.tool("-j2", "a.zst", "-f", "binary", "-o", "a.bin", **options)

    def test_the_time_limit_covers_blocked_input_and_output(self):
        waiting = self.start("--timeout", "0.2", "-", stdin=subprocess.PIPE)
        self.assertEqual(waiting.wait(), 3)
        self.assertIn(b'phase "read"', waiting.stderr.read())
        blocked = self.start("--timeout", "0.5", "--complete", self.write("a", ENDLESS_OUTPUT))
        self.assertEqual(blocked.wait(), 3)
        self.assertIn(b"--timeout", blocked.stderr.read())


class Signals(ToolTest):
    def start_endless(self, *arguments):
        return self.start("--complete", self.write("a", ENDLESS_OUTPUT), *arguments,
                          preexec_fn=lambda: [signal.signal(number, signal.SIG_DFL)
                                              for number in (signal.SIGINT, signal.SIGQUIT, signal.SIGHUP)])

    def test_a_signal_leaves_the_old_file_and_no_other(self):
        names = "INT TERM HUP QUIT USR1 USR2 ALRM VTALRM PROF XCPU IO PWR RTMIN RTMAX ABRT SYS"
        names += " SEGV" * (not SANITIZED)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        for number in (getattr(signal, "SIG" + name) for name in names.split()):
            self.write("out", "old")
            process = self.start_endless("-o", "out")
            while len(os.listdir(self.folder)) < 3 and process.poll() is None:
                time.sleep(0.001)
            process.send_signal(number)
            self.assertEqual(process.wait(), -number)
            self.assertEqual(self.files(), ["a", "out"])
            self.assertEqual(self.read("out"), "old")

    def test_a_stream_that_is_cut_short_cannot_be_read(self):
        process = self.start_endless()
        start = process.stdout.read(100000)
        process.terminate()
        text = (start + process.stdout.read()).decode()
        self.assertEqual(process.wait(), -signal.SIGTERM)
        self.assertIn("cut short", text)
        self.tool("-", input=text[:text.rindex("\n") + 1], status=2)

    def test_a_signal_ends_a_blocked_write(self):
        process = self.start_endless()
        process.stdout.read(1)
        process.terminate()
        self.assertEqual(process.wait(), -signal.SIGTERM)


class Progress(ToolTest):
    def test_a_log_gets_plain_lines_only_if_asked(self):
        process = self.start("--progress", self.write("a", ENDLESS_STATES))
        self.assertRegex(process.stderr.readline().decode(),
                         r"^\[[\d.]+ s\] states round \d+( \d+%)?, \d+ states, \d+/s, [\d.]+ [kMG]B\n$")
        small = self.write("small", nth_letter(2))
        self.assertIn("2/2 files", self.tool("--progress", small, small).stderr)
        self.assertEqual(self.tool(small, small).stderr, "")

    def test_a_terminal_gets_one_line_that_is_erased(self):
        ours, theirs = pty.openpty()
        process = self.start(self.write("a", ENDLESS_STATES), stderr=theirs)
        shown = b""
        while shown.count(b"\r[") < 2:
            shown += os.read(ours, 4096)
        process.terminate()
        while not shown.endswith(b"\r\x1b[K"):
            shown += os.read(ours, 4096)
        os.close(ours)
        os.close(theirs)
        self.assertIn(b" round ", shown)
        self.assertNotIn(b"\n", shown)


if __name__ == "__main__":
    unittest.main()
