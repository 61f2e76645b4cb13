"""The read and dump commands."""
import os
import resource
import unittest

from harness import KIB, SimBoard, main, patched, varied
from shell import Shell

CHIP = "TH25Q-40UA"
READ = ("read", "dump", "--length", "64K")


class Read(unittest.TestCase):
    def test_sizes_times_and_blank_dumps(self):
        board = SimBoard(self, contents=b"\xff" * 1024 * KIB)
        said = board.run("read", "out.bin", "--length", 1024 * KIB - 1).stdout.decode()
        self.assertRegex(said, r"(?s)Read 1.0 MiB from.*single SPI\n  time +[\d.]+ ms.*Every byte is FFh")
        board.run("write", board.file(bytes(100)))
        self.assertIn("Every byte is 00h", board.run("read", "out.bin", "--length", 100).said)
        self.assertNotIn("Every byte", board.run("read", "out.bin", "--length", 101).said)


class OutputFiles(unittest.TestCase):
    def test_only_the_chip_goes_in(self):
        shell = Shell(self)
        for line in varied(
            "read dump 2>&-",
            "read dump <&- 2>&-",
            "read /dev/stdout >dump",
            "read /dev/stdout | cat >dump",
            "read /dev/fd/3 3>dump",
            "read /dev/stderr 2>dump",
            "read dump >dump",
            "read - >dump 2>&1",
            "write image.bin --backup /dev/stdout >dump",
            keep=4,
        ):
            with self.subTest(line):
                shell.file(shell.original[:16])
                shell.run(f"rm -f dump; flashtool -v {line}")
                self.assertTrue(shell.read("dump") == shell.original)

    def test_a_closed_output_is_an_error(self):
        for name in ("-", "/dev/stdout"):
            self.assertIn("cannot write", Shell(self).run(f"flashtool read {name} >&-", code=2).said)

    def test_json_and_traces_do_not_share_it(self):
        shell = Shell(self)
        self.assertIn("cannot both", shell.run("flashtool read /dev/stdout --json", code=2).said)
        self.assertIn("the same file", shell.run("flashtool read dump --trace ./dump", code=2).said)
        self.assertIn("the same file", shell.run("flashtool read - --trace - 2>&1", code=2).said)

    def test_links_and_modes_are_kept(self):
        shell = Shell(self)
        shell.run("mkdir d; ln -s ../new d/link; ln -s d/link link; echo old >a; chmod 640 a; ln a b")
        shell.run("flashtool read link --length 16 && flashtool read a --length 2")
        self.assertTrue((shell.folder / "link").is_symlink() and (shell.folder / "d/link").is_symlink())
        self.assertEqual((shell.read("new"), shell.read("b")), (shell.original[:16], shell.original[:2]))
        self.assertEqual((shell.folder / "a").stat().st_mode & 0o777, 0o640)
        self.assertIn("cannot write", shell.run("ln -s loop loop; flashtool read loop", code=2).said)
        self.assertEqual(list(shell.folder.glob(".flashtool*")), [])

    @unittest.skipIf(os.geteuid() != 0, "only root can give a file away")
    def test_the_owner_is_kept(self):
        shell = Shell(self)
        shell.run("install -m 600 -o 1234 -g 4321 /dev/null mine && flashtool read mine --length 16")
        facts = (shell.folder / "mine").stat()
        self.assertEqual((facts.st_uid, facts.st_gid, facts.st_mode & 0o777, facts.st_size), (1234, 4321, 0o600, 16))

    def test_a_full_disk_keeps_the_old_dump(self):
        board = SimBoard(self)
        dump = board.file(b"old", "dump")
        board.run("detect")
        board.run("read", dump, code=2, preexec=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000)))
        self.assertEqual(dump.read_bytes(), b"old")
        self.assertEqual(list(board.folder.glob(".*")), [])


class Salvage(unittest.TestCase):
    def test_salvage_votes_where_no_two_reads_agree(self):
        board = SimBoard(self, CHIP, noise="2e-3")
        result = board.json("read", "dump", "--length", "8K", "--salvage", "--clock", "1MHz", code=4)
        self.assertEqual(((board.folder / "dump").read_bytes(), result["verified"]), (board.original[: 8 * KIB], False))
        self.assertTrue(result["doubtful"])
        self.assertEqual(board.json(*READ, "--salvage", noise=0)["doubtful"], [])
        board.refuses(2, "--no-verify", *READ, "--salvage", "--no-verify")

    def test_salvage_keeps_what_came_before(self):
        board = SimBoard(self, CHIP, seat="0ms/200ms")
        board.refuses(4, "add --salvage", "read", "dump")
        (doubtful,) = board.json("read", "dump", "--salvage", code=4)["doubtful"]
        good = doubtful["offset"]
        self.assertEqual((good > 0, good + doubtful["length"]), (True, 512 * KIB))
        self.assertTrue((board.folder / "dump").read_bytes() == board.original[:good].ljust(512 * KIB, b"\xff"))

    def test_salvage_is_suggested_only_where_it_could_help(self):
        lifted, empty = SimBoard(self, CHIP, seat="0ms/200ms"), SimBoard(self, CHIP, seat="10s/11s")
        lifted.refuses(4, "add --salvage in place of --no-verify", "read", "dump", "--no-verify", "--clock", "1MHz")
        self.assertNotIn("--salvage", lifted.run("read", "dump", "--salvage", code=4).said)
        self.assertNotIn("--salvage", lifted.run("write", lifted.file(b"\1"), "--backup", "old", code=4).said)
        self.assertNotIn("--salvage", empty.run("read", "dump", code=4).said)


class Dump(unittest.TestCase):
    def test_a_listing(self):
        board = SimBoard(self, contents=b"flashtool\x00\x80")
        lines = board.run("dump", "--offset", 1, "--length", 67).stdout.decode().splitlines()
        self.assertEqual(lines[0], "00000001  6c 61 73 68 74 6f 6f 6c  00 80 ff ff ff ff ff ff  |lashtool........|")
        self.assertEqual(lines[2:], ["*", "00000041  ff ff ff" + " " * 42 + "|...|", "00000044"])
        self.assertEqual(board.json("dump", "--length", 3)["data"], "666C61")

    def test_maps(self):
        board = SimBoard(self, contents=patched(b"\xff" * 1024 * KIB, 8 * KIB - 1, b"ab"))
        board.run("protect", "set", "--length", "8K")
        self.assertEqual(board.json("dump", "--map")["map"]["blocks"], "pP#" + "." * 253)
        done = board.run("verify", board.file(b"\xff" * 16 * KIB), "--map", code=6)
        self.assertIn(b"00000000  =XX=\n", done.stdout)


main()
