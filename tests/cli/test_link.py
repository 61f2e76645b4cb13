"""The clock, wrong bits in both directions, and a clip that lifts or bounces."""
import re
import unittest

from harness import KIB, MIB, EmulatedBoard, SimBoard, long_repeat, main, noise, patched, varied
from scenarios import OFFSET, PATCH, PATCH_OFFSET, SMALL, write_patch
from scenarios.link import BadLink

CHIP = "TH25Q-40UA"
READ = ("read", "dump", "--length", "64K")


def dump(board):
    return (board.folder / "dump").read_bytes()


def stored_status(board):
    return board.json("status", start="power-cycle")["status"]


class LateMiso(unittest.TestCase):
    def test_the_fastest_clock_that_fits_is_found(self):
        for delay, words, megahertz in varied(
            (40, [], 20),
            (60, ["--clock", "25MHz"], 15),
            (10, [], 30),
            (20, [], 30),
            (60, [], 15),
            (90, [], 10),
            (120, [], 3),
            (20, ["--clock", "30MHz"], 30),
            (40, ["--clock", "20MHz"], 20),
            keep=2,
        ):
            with self.subTest(delay=delay, words=words):
                board = SimBoard(self, "TH25Q-40UA", delay_ns=delay)
                result = board.json("write", board.file(SMALL), "--offset", OFFSET, *words)
                self.assertEqual((result["clock_hz"], result["retries"]), (megahertz * 1_000_000, 0))
                board.expect(patched(board.original, OFFSET, SMALL))

    def test_a_fixed_clock_that_is_too_fast_names_one_that_works(self):
        SimBoard(self, delay_ns=40).refuses(4, "--clock 20MHz", "detect", "--clock", "30MHz")


class Noise(unittest.TestCase, BadLink):
    board = SimBoard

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
                done = board.run("read", "-", "--length", "16K", "--clock", "1MHz", code={0, 4})
                codes.add(done.returncode)
                self.assertEqual(done.stdout, board.original[: len(done.stdout) if done.returncode else 16 * KIB])
                self.assertTrue(done.returncode == 0 or "--salvage" in done.said, done.said)
        self.assertEqual(codes, {0, 4})


class LiftedClip(unittest.TestCase):
    def test_a_read_and_a_verify_wait_for_it(self):
        board = SimBoard(self, CHIP, seat="0ms/100ms/2s")
        self.assertIn("waiting a few seconds", board.run("read", "dump").said)
        self.assertTrue(dump(board) == board.original)
        board.run("verify", "dump")

    def test_another_chip_is_not_taken_for_the_first(self):
        board = SimBoard(self, CHIP, seat="0ms/200ms", every="1s")
        board.refuses(4, "now holds other bytes", "read", "dump")


class MisheardCommands(unittest.TestCase):
    @long_repeat
    def test_a_read_opcode_that_is_misheard_again_and_again_never_passes_for_blank_flash(self):
        for seed in range(1, 9):
            board = EmulatedBoard(self, "TH25Q-40UA", adapter="ch341a", mosi_noise="4e-3", seed=seed)
            done = board.run("read", "-", "--length", "128K", code=None)
            self.assertIn(done.returncode, (0, 4))
            self.assertTrue(done.stdout == board.original[: len(done.stdout) if done.returncode else 128 * KIB], seed)

    def test_a_misplaced_page_between_blank_bytes_that_are_put_back_is_found(self):
        board = SimBoard(self, "TH25Q-80HB", contents=patched(b"\xff" * MIB, 0x1000, bytes(100)), stray=2)
        board.refuses(4, "landed at another address", "write", board.file(noise(100)), "--offset", 0x1000)

    def test_a_misplaced_erase_is_reported_after_a_signal_too(self):
        board = SimBoard(self, stray=1, signal_at=1)
        self.assertIn("another address", board.run("write", board.file(noise(4 * KIB, 2)), code=130).said)

    @long_repeat
    def test_bytes_beside_the_image_in_its_page_are_put_back(self):
        """A word program runs on into the next page, and a signal must not keep them from being put back."""
        image = noise(16)
        cases = (("SST25VF040B", 0x10F0, 0x1200, {}), ("TH25Q-40UA", 0x1000, 0x1100, {"signal_at": 1}))
        for chip, offset, end, faults in cases:
            mended = 0
            for seed in range(160, 400):
                board = SimBoard(self, chip, contents=b"", mosi_noise="2e-3", seed=seed, **faults)
                done = board.run("write", board.file(image), "--offset", offset, code={0, 4, 6, 7, 130})
                if done.returncode in (0, 130):
                    near = patched(board.contents, offset, b"\xff" * 16)[0x1000:end]
                    self.assertEqual(near, b"\xff" * len(near), (chip, seed))
                mended += "beside the image" in done.said
                if mended == 2:
                    break
            self.assertEqual(mended, 2, chip)

    def test_a_chip_that_mishears_keeps_its_other_bytes(self):
        image = noise(30000, 2)
        for seed in varied(*range(1, 9)):
            board = SimBoard(self, status="0x200")
            board.run("write", board.file(image), "--offset", 0x1234, mosi_noise="1e-4", noise_above_mhz=12, seed=seed)
            board.expect(patched(board.original, 0x1234, image))
            self.assertEqual(stored_status(board), 0x200)

    def test_work_that_lands_elsewhere_is_finished_and_reported(self):
        for count, what in ((1, "the erase of"), (2, "the program of"), (6, "the program of")):
            board = SimBoard(self)
            self.assertIn(what, write_patch(board, stray=count, code=4).said)
            self.assertEqual(board.contents[: 4 * KIB], patched(board.original, PATCH_OFFSET, PATCH)[: 4 * KIB])

    def test_stray_work_is_reported_by_recover_after_a_signal_and_on_sst_parts(self):
        board = SimBoard(self)
        write_patch(board, cut=1, code=3)
        self.assertIn("another address", board.run("recover", stray=1, code=4).said)
        self.assertIn("another address", write_patch(SimBoard(self), stray=1, signal_at=3, code=130).said)
        board = SimBoard(self, "SST25VF016B", contents=b"")
        self.assertIn("another address", board.run("write", board.file(b"\1\2"), stray=2, code=4).said)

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


class MissedCommands(unittest.TestCase):
    def sweep(self, board, pattern, *words, most=12, **options):
        """Runs the command from the board's present state, with a bounce at one matching transaction after another."""
        files = {path: path.read_bytes() for path in board.folder.glob("0.bin*")}
        board.run(*words, "--trace", "trace", **options)
        lines = (board.folder / "trace").read_text().splitlines()
        numbers = [n for n, line in enumerate(lines, 1) if re.search(pattern, line)]
        self.assertTrue(numbers)
        for number in varied(*numbers[:: -(-len(numbers) // most)], keep=2):
            for path, contents in files.items():
                path.write_bytes(contents)
            for journal in board.journals:
                journal.unlink()
            yield board.run(*words, bounce=number, **options)

    def test_the_choice_of_a_die(self):
        old = b"\x11" * 32 * MIB + noise(4 * KIB)
        board = SimBoard(self, "W25M512JV", contents=old)
        for done in self.sweep(board, " C2 ", "read", "-", "--offset", "32M", "--length", "4K", most=6):
            self.assertEqual(done.stdout, old[32 * MIB :])

    def test_the_reset_before_a_stored_write(self):
        board = SimBoard(self)
        board.run("protect", "set", "--length", "64K")
        board.run("protect", "clear", "--volatile")
        for _ in self.sweep(board, " (66|99)\\b", "status", "set", "QE=1"):
            self.assertEqual(board.json("status", start="power-cycle")["status"], 0x224)

    def test_the_write_that_clears_srp0_before_srp1_is_set(self):
        board = SimBoard(self, "GD25Q64C", contents=b"")
        board.run("protect", "set", "--length", "256K", "--lock", "wp")
        for _ in self.sweep(board, " (01|31) ", "protect", "set", "--length", "512K", "--lock", "power-cycle"):
            self.assertNotEqual(board.json("status")["status"] & 0x180, 0x180)

    def test_the_way_into_otp_mode(self):
        board = SimBoard(self, "MX25L6433F", contents=noise(8 * MIB))
        board.run("detect")
        words = ("otp", "write", "--register", 0, "--offset", 32, board.file(b"key"), "--permanent")
        for _ in self.sweep(board, " B1\\b", *words, most=40):
            board.expect(board.original)

    def test_a_block_lock_that_is_put_back(self):
        board = SimBoard(self, "W25Q32JV", contents=b"")
        board.run("status", "set", "WPS=1")
        for _ in self.sweep(board, " 36 ", "write", board.file(b"new"), "--unprotect", most=3):
            self.assertEqual(board.contents[:3], b"new")
            self.assertEqual(board.json("protect", "status")["protected"], [{"offset": 0, "length": 4 * MIB}])

    def test_the_read_that_would_show_a_byte_that_does_not_erase(self):
        board = SimBoard(self, contents=patched(b"\xff" * MIB, 0, bytes(4 * KIB)))
        board.run("detect")
        for done in self.sweep(board, " 0B .*4096", "erase", "--length", "4K", stuck_low=0x800, bounce_after=5, code=6):
            self.assertIn("0x000800", done.said)


main()
