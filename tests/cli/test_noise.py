"""Wrong bits in both directions, a clip that lifts, and chips that only seem to mishear."""
import unittest

from harness import KIB, EmulatedBoard, SimBoard, long_repeat, main, noise, patched

CHIP = "TH25Q-40UA"
READ = ("read", "dump", "--length", "64K")


def dump(board):
    return (board.folder / "dump").read_bytes()


class NoiseFromTheChip(unittest.TestCase):
    def test_a_ch341a_reads_again_only_the_blocks_that_differ(self):
        board = EmulatedBoard(self, CHIP, adapter="ch341a", noise="3e-6")
        result = board.json(*READ)
        self.assertEqual(dump(board), board.original[: 64 * KIB])
        self.assertIn(result["reread_blocks"], range(1, 16))
        self.assertIn("had to be read again", board.run(*READ).said)

    def test_a_write_and_a_verify_get_through_the_same_noise(self):
        board = EmulatedBoard(self, CHIP, adapter="ch341a", noise="2e-5")
        image = noise(20 * KIB, 2)
        board.run("write", board.file(image), "--offset", 0x1234)
        board.expect(patched(board.original, 0x1234, image))
        board.run("verify", "image.bin", "--offset", 0x1234)
        wrong = patched(image, 9000, bytes([image[9000] ^ 4]))
        board.refuses(6, "1 byte differs", "verify", board.file(wrong), "--offset", 0x1234)

    def test_the_clock_goes_back_up_where_slowing_down_does_not_help(self):
        board = SimBoard(self, noise="2e-6")
        done = board.run("read", "-")
        self.assertTrue(done.stdout == board.original)
        self.assertIn(b"slowing down has not helped", done.stderr)

    @long_repeat
    def test_no_dump_is_wrong_with_exit_0(self):
        codes = set()
        for seed in range(1, 9):
            for rate in ("1e-4", "4e-4", "1e-3"):
                board = SimBoard(self, CHIP, noise=rate, seed=seed)
                done = board.run("read", "-", "--length", "16K", "--clock", "1MHz", code=None)
                codes.add(done.returncode)
                self.assertEqual(done.stdout, board.original[: len(done.stdout) if done.returncode else 16 * KIB])
                self.assertTrue(done.returncode == 0 or "--salvage" in done.said, done.said)
        self.assertEqual(codes, {0, 4})

    def test_salvage_votes_where_no_two_reads_agree(self):
        board = SimBoard(self, CHIP, noise="2e-3")
        result = board.json("read", "dump", "--length", "8K", "--salvage", "--clock", "1MHz", code=4)
        self.assertEqual((dump(board), result["verified"]), (board.original[: 8 * KIB], False))
        self.assertTrue(result["doubtful"])
        self.assertEqual(board.json(*READ, "--salvage", noise=0)["doubtful"], [])
        board.refuses(2, "--no-verify", *READ, "--salvage", "--no-verify")


class LiftedClip(unittest.TestCase):
    def test_a_read_and_a_verify_wait_for_it(self):
        board = SimBoard(self, CHIP, seat="0ms/100ms/2s")
        self.assertIn("waiting a few seconds", board.run("read", "dump").said)
        self.assertTrue(dump(board) == board.original)
        board.run("verify", "dump")

    def test_another_chip_is_not_taken_for_the_first(self):
        board = SimBoard(self, CHIP, seat="0ms/200ms", every="1s")
        board.refuses(4, "now holds other bytes", "read", "dump")

    def test_salvage_keeps_what_came_before(self):
        board = SimBoard(self, CHIP, seat="0ms/200ms")
        board.refuses(4, "add --salvage", "read", "dump")
        (doubtful,) = board.json("read", "dump", "--salvage", code=4)["doubtful"]
        good = doubtful["offset"]
        self.assertEqual((good > 0, good + doubtful["length"]), (True, 512 * KIB))
        self.assertTrue(dump(board) == board.original[:good].ljust(512 * KIB, b"\xff"))


class Silence(unittest.TestCase):
    def test_a_power_cycle_is_suggested_for_a_chip_that_stays_in_qpi(self):
        for command in ("detect", "doctor"):
            SimBoard(self, "MX25L12835F", contents=b"", start="qpi").refuses(4, "cycle the chip's power", command)


class MisplacedPages(unittest.TestCase):
    def test_one_that_is_done_before_the_adapter_asks_is_found(self):
        board = EmulatedBoard(self, CHIP, contents=b"", adapter="ch347t", pace=0.01, stray=1)
        board.refuses(4, "landed at another address", "write", board.file(b"1234"))

    def test_an_erase_that_is_done_before_the_adapter_asks_is_found(self):
        board = EmulatedBoard(self, CHIP, adapter="ch347t", pace=0.001, stray=1)
        board.refuses(4, "landed at another address", "erase", "--length", "4K")

    def test_a_worn_bit_is_not_taken_for_one(self):
        for old in (b"", patched(bytes(256), 0x22, b"\x01")):
            board = SimBoard(self, CHIP, contents=old, stuck="0x22")
            said = board.run("write", board.file(bytes(256)), code=6).said
            self.assertIn("bit 0 at 0x000022 will not program", said)
            self.assertNotRegex(said, "another address|--pages plain")


class Counterfeits(unittest.TestCase):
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


class ChipSelects(unittest.TestCase):
    def test_a_journal_stays_with_its_own(self):
        board = SimBoard(self, "FT25H16")
        board.run("write", board.file(noise(100, 2)), "--pins", "cs=D4", cut=1, code=3)
        board.refuses(5, "with chip select D4", "recover")
        board.run("recover", "--pins", "cs=D4")
        self.assertTrue(board.contents[100:] == board.original[100:])


main()
