"""The write, erase and verify commands."""
import unittest

from harness import KIB, REFERENCE_CHIPS, SimBoard, main, noise, patched, varied
from scenarios import PATCH, PATCH_OFFSET, write_patch, write_small
from scenarios.write import FailingParts, MainJob


class Write(unittest.TestCase, MainJob):
    board = SimBoard
    id_option = "id"

    def test_the_main_job(self):
        for chip in varied(*REFERENCE_CHIPS):
            with self.subTest(chip=chip):
                self.main_job(chip)

    def test_a_dry_run_gives_the_cheapest_plan_and_changes_nothing(self):
        for chip, sizes in {"TH25Q-80HB": [1024 * KIB], "BH25D80A": [64 * KIB] * 16}.items():
            board = SimBoard(self, chip)
            plan = board.json("write", board.file(noise(1024 * KIB, 2)), "--dry-run")["plan"]
            self.assertEqual(([erase["length"] for erase in plan["erases"]], plan["pages"]), (sizes, 4096))
            board.expect(board.original)
        self.assertIn("16 x 64 KiB", board.run("write", "image.bin", "--dry-run").said)

    def test_only_what_differs_is_written(self):
        board = SimBoard(self)
        plan = board.json("write", board.file(board.original))["plan"]
        self.assertEqual((plan["erases"], plan["pages"]), ([], 0))
        plan = board.json("write", board.file(patched(board.original, 5000, bytes(4))))["plan"]
        self.assertEqual((plan["erases"], plan["pages"]), ([], 1))

    def test_a_backup_is_saved_first_and_never_replaced(self):
        board = SimBoard(self)
        write_small(board, "--backup", "old.bin")
        self.assertIn("this backup is old.bin.1", write_small(board, "--backup", "old.bin").said)
        board.expect((board.folder / "old.bin.1").read_bytes())
        self.assertTrue((board.folder / "old.bin").read_bytes() == board.original)

    def test_the_erase_of_a_repair_is_reported(self):
        board = SimBoard(self, "W25Q32JV", contents=b"", mosi_noise=0.0002, noise_above_mhz=16)
        self.assertTrue(board.json("write", board.file(noise(9000)))["plan"]["erases"])

    def test_plain_pages_are_each_sent_once(self):
        def programs(chip, *words):
            board = SimBoard(self, chip, contents=b"", jitter=0.5, slow=0.1)
            board.run("write", board.file(noise(16 * KIB)), "--trace", "trace", *words)
            return (board.folder / "trace").read_text().count(" 02 @")

        self.assertGreater(programs("FT25H16"), 64)
        self.assertEqual((programs("FT25H16", "--pages", "plain"), programs("GD25Q16C")), (64, 64))

    def test_a_status_that_changes_as_it_is_read_loses_no_page(self):
        image = noise(64 * KIB, 2)
        board = SimBoard(self, contents=b"", live_status=1, jitter=0.5)
        board.run("write", board.file(image), "--no-verify", "--clock", "1MHz")
        self.assertTrue(board.contents[: len(image)] == image)


class Erase(unittest.TestCase):
    def test_an_erase_that_the_chip_lacks_is_replaced(self):
        board = SimBoard(self, "FT25H16", without="20")
        self.assertIn("ignores the erase command 20h", write_patch(board).said)
        board.expect(patched(board.original, PATCH_OFFSET, PATCH))

    def test_an_erase_that_is_smaller_than_its_entry_says_loses_nothing(self):
        board = SimBoard(self, "FT25H16", id="5A4015")
        erases = '[{ size = "4K", opcode = 0x20, time = ["1s", "2s"] }, { size = "64K", opcode = 0x52 }]'
        entry = f'version = 1\nvendor = "T"\n[[part]]\nname = "ODD"\nid = "5A4015"\nsize = "2M"\nerases = {erases}'
        chipdb = ("--chipdb", board.file(entry.encode(), "a.toml"))
        # 52h erases 32 KiB on this chip: bytes that must be put back, and none of the range.
        board.refuses(6, "differ at 0x00a000", "erase", "--offset", "40K", "--length", "20K", *chipdb)
        board.expect(board.original)
        self.assertEqual(board.journals, [])


class Verify(unittest.TestCase):
    def test_a_mismatch_has_a_count_ranges_and_a_pattern(self):
        board = SimBoard(self, contents=b"\x0f" * 256)
        cases = [
            ("one bit", 7, b"\x0e"),
            ("only 1 to 0", 7, b"\xff\xff"),
            ("mixed", 7, b"\xf0"),
            ("blank", 4096, b"abc"),
        ]
        for pattern, offset, data in cases:
            mismatch = board.json("verify", board.file(data), "--offset", offset, code=6)["error"]["mismatch"]
            ranges = [{"offset": offset, "length": len(data)}]
            self.assertEqual(mismatch, {"bytes": len(data), "ranges": ranges, "pattern": pattern})

    def test_each_unit_of_a_gang_has_its_own_mismatch_and_map(self):
        board, gang = SimBoard(self), ["--gang"]
        for name, contents in (("a.bin", b"abc"), ("b.bin", b"abb"), ("c.bin", b"\xff")):
            gang += ["-a", f"sim:TH25Q-40UA:{board.file(contents, name)}"]
        units = board.json("verify", board.file(b"abc"), "--map", *gang, code=6)["units"]
        self.assertEqual(
            [unit.get("error", {}).get("mismatch") for unit in units],
            [
                None,
                {"bytes": 1, "ranges": [{"offset": 2, "length": 1}], "pattern": "one bit"},
                {"bytes": 3, "ranges": [{"offset": 0, "length": 3}], "pattern": "blank"},
            ],
        )
        self.assertEqual([unit["map"]["blocks"] for unit in units], ["=", "X", "X"])


class Gang(unittest.TestCase):
    def test_a_suggested_command_reaches_the_socket_that_failed(self):
        board, protected = SimBoard(self), "sim:TH25Q-40UA,status=4:b.bin"
        gang = ("--gang", "-a", "sim:TH25Q-40UA:a.bin", "-a", protected)
        hint = board.json("erase", "--dry-run", *gang, code=5)["units"][1]["error"]["hint"]
        self.assertIn(f"flashtool protect clear --adapter {protected}`", hint)


class Failures(unittest.TestCase, FailingParts):
    board = SimBoard
    id_option = "id"

    def test_a_short_write_beyond_the_true_size_is_caught(self):
        for words in (("write", "image.bin"), ("erase", "--length", 100)):
            board = SimBoard(self, contents=noise(128 * KIB), real_size=128 * KIB)
            board.file(noise(100, 2))
            board.refuses(6, "wrap at 128 KiB", *words, "--offset", 0xC1234)

    def test_one_within_it_gets_a_warning(self):
        board = SimBoard(self, contents=b"", real_size=128 * KIB)
        self.assertIn("wrap at 128 KiB", board.run("write", board.file(noise(100)), "--offset", "64K").said)

    def test_two_equal_slots_are_no_wrap(self):
        board = SimBoard(self, contents=b"")
        for offset in (0, "512K"):
            self.assertNotIn("wrap", board.run("write", board.file(noise(5000)), "--offset", offset).said)


main()
