"""The files that a command reads, and that no output may replace."""
import json
import resource
import subprocess
import unittest

from harness import KIB, SANITIZED, SimBoard, main, noise
from scenarios import OFFSET, SMALL
from shell import Shell


class Inputs(unittest.TestCase):
    def test_bad_files_touch_nothing(self):
        board = SimBoard(self)
        board.refuses(2, "No such file", "write", "absent.bin")
        board.refuses(2, "is empty", "write", board.file(b""))
        board.refuses(2, "1048577 bytes", "write", board.file(bytes(1024 * KIB + 1)))
        board.refuses(2, "1048576 bytes", "write", board.file(b"ab"), "--offset", "0xFFFFF")
        board.refuses(2, "do not fit", "write", board.file(b"ab"), "--offset", "0xFFFFFFFFFFFFFFFF")
        board.refuses(2, "has only 2", "write", board.file(b"ab"), "--length", "3")
        board.refuses(2, "No such file", "read", "absent/dump")
        board.expect(board.original)

    def test_pipes_and_the_digest(self):
        board = SimBoard(self)
        digest = subprocess.run(["xxhsum", "-H3"], input=SMALL, capture_output=True).stdout.decode()
        written = board.json("write", "-", "--offset", OFFSET, stdin=SMALL)["xxh3"]
        self.assertEqual(len(written), 16)
        self.assertIn(written, digest)
        done = board.run("read", "-", "--offset", OFFSET, "--length", len(SMALL))
        self.assertEqual(done.stdout, SMALL)
        self.assertIn(written, done.stderr.decode())

    def test_no_output_replaces_one(self):
        shell = Shell(self)
        files = {"image.bin": noise(256), "t-sim1": noise(256), "layout": b"0:fff boot\n", "c.toml": b"version = 1\n"}
        for name, contents in files.items():
            shell.file(contents, name)
        shell.run("ln image.bin twin")
        for line in [
            "write image.bin --trace image.bin",
            "verify image.bin@4K --trace twin",
            "write - --trace image.bin <image.bin",
            "otp write --register 1 image.bin --trace image.bin",
            "write t-sim1 --gang --trace t",
            "write image.bin --backup new --trace new",
            "read layout --layout layout --region boot",
            "read --layout layout --region boot:layout",
            "otp read --register 1 c.toml --chipdb .",
            "read 0.bin --length 1",
            "detect --trace 0.bin",
        ]:
            with self.subTest(line):
                self.assertIn("the same file as", shell.run(f"flashtool {line}", code=2).said)
                self.assertEqual({name: shell.read(name) for name in files}, files)
                shell.expect(shell.original)

    def test_a_log_is_not_emptied(self):
        shell = Shell(self)
        for line in ("--trace - 2>>log", "--trace /dev/stdout >>log", "--trace log 2>>log", "--trace /dev/fd/5 5>>log"):
            shell.run(f"echo yesterday >log; flashtool detect {line}")
            self.assertRegex(shell.read("log"), rb"(?s)^yesterday\n.* 9F ")

    @unittest.skipIf(SANITIZED, "sanitizers need more address space")
    def test_an_endless_one_takes_little_memory(self):
        limit = lambda: resource.setrlimit(resource.RLIMIT_AS, (300 << 20,) * 2)  # noqa: E731
        self.assertIn("the limit is", Shell(self).run("flashtool write /dev/zero", code=2, preexec=limit).said)

    def test_a_long_pipe_arrives_whole(self):
        shell = Shell(self)
        shell.file(noise(1024 * KIB) * 33 + b"end")
        piped, direct = (
            json.loads(shell.run(f"flashtool inspect --json {how}").stdout)
            for how in ("- < <(cat image.bin)", "image.bin")
        )
        self.assertEqual(piped["xxh3"], direct["xxh3"])


main()
