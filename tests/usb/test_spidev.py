"""The spidev code on the project's own emulator."""
import itertools
import re
import unittest

from harness import KIB, QUAD_PINS, SANITIZED, EmulatedBoard, long_repeat, main, noise, patched, varied
from scenarios import OFFSET, SMALL, write_small
from scenarios.lanes import Lanes
from scenarios.write import MainJob

CHIP = "TH25Q-40UA"
# From linux/spi/spi.h.
CPHA, CPOL, CS_HIGH, LSB_FIRST, TX_DUAL, TX_QUAD, RX_DUAL, RX_QUAD = 1, 2, 4, 8, 0x100, 0x200, 0x400, 0x800


class SpidevBoard(EmulatedBoard):
    """Only the emulator knows its node, so no real controller can be reached."""

    @property
    def node(self):
        return self.folder / "spidev0.0"

    def command(self, words, options, env):
        for name in {"lanes", "mode", "hz", "bufsiz"} & set(options):
            env[f"EMULATOR_SPIDEV_{name.upper()}"] = str(options.pop(name))
        line = super().command(words, options, env)
        env.update(EMULATOR_SPIDEV=str(self.node), FLASHTOOL_ADAPTER=f"spidev:{self.node}")
        return line

    def check(self, done):
        super().check(done)
        self.test.assertNotIn("mode changed", self.report)

    def reported(self, what):
        return int(re.search(rf"(\d+) {what}", self.report)[1])

    def read(self, *words, length=8 * KIB, **setup):
        """Checks the dump, and gives the result."""
        result = self.json("read", "dump", "--length", length, *words, **setup)
        self.test.assertTrue((self.folder / "dump").read_bytes() == self.contents[:length])
        return result


class Spidev(unittest.TestCase):
    board = SpidevBoard

    @long_repeat
    def test_the_main_job(self):
        MainJob.main_job(self, CHIP)

    def test_every_mode(self):
        for chip, mode in itertools.product(varied(CHIP, "FT25H16"), varied(*Lanes.READS, keep=2)):
            with self.subTest(chip=chip, mode=mode):
                Lanes.round_trip(self, chip, mode, "--pins", "io2,io3")

    def test_the_board_declares_the_lanes_but_only_the_user_can_allow_quad(self):
        board = SpidevBoard(self, CHIP)
        for mode, words, io in (
            (0, [], "1-1-1"),
            (RX_DUAL, [], "1-1-2"),
            (RX_QUAD | TX_QUAD, [], "1-1-2"),
            (0, ["--pins", "io2,io3"], "1-1-4"),
        ):
            with self.subTest(mode=mode, words=words):
                self.assertEqual(board.read(*words, mode=mode)["io"], io)

    def test_a_controller_with_fewer_lanes(self):
        board = SpidevBoard(self, CHIP)
        board.refuses(5, "offers 2 lanes", "read", "dump", "--io", "quad", *QUAD_PINS, lanes=2)
        board.refuses(5, "offers 1 lane", "read", "dump", "--io", "dual", lanes=1)
        for lanes in (1, 2):
            self.assertEqual(board.read(*QUAD_PINS, lanes=lanes)["io"], f"1-1-{lanes}")

    def test_the_board_declares_the_clock_unless_the_user_does(self):
        # The chip is heard wrongly above the clock that is expected, so a faster transfer would show.
        for hz, words, megahertz in ((12_000_000, [], 12), (125_000_000, [], 50), (1_000_000, ["--clock", "5MHz"], 5)):
            with self.subTest(hz=hz):
                board = SpidevBoard(self, CHIP, hz=hz, noise=0.5, mosi_noise=0.5, noise_above_mhz=megahertz)
                result = board.read(*words)
                self.assertEqual((result["clock_hz"], result["retries"]), (megahertz * 1_000_000, 0))

    def test_a_slower_clock_reaches_the_wires(self):
        board = SpidevBoard(self, CHIP, noise="1e-3", noise_above_mhz=10)
        self.assertEqual(board.read()["clock_hz"], 10_000_000)

    def test_messages_fit_the_drivers_buffer_and_fill_a_larger_one(self):
        messages = []
        for bufsiz in (512, 4096, 65536):
            with self.subTest(bufsiz=bufsiz):
                board = SpidevBoard(self, CHIP, bufsiz=bufsiz)
                for io in ("single", "quad"):
                    write_small(board, "--io", io, *QUAD_PINS)
                    board.expect(patched(board.original, OFFSET, SMALL))
                    board.file(board.original, "0.bin")
                board.read(length=64 * KIB)
                messages.append(board.reported("messages"))
        self.assertEqual(messages, sorted(set(messages), reverse=True))

    def test_the_mode_that_another_program_left_is_set_aside_and_put_back(self):
        board = SpidevBoard(self, CHIP)
        for mode in (CPHA, CPOL | LSB_FIRST, CS_HIGH | TX_DUAL):
            board.read(mode=mode)
            self.assertIn("mode as found", board.report)
        SpidevBoard(self, "none", mode=CPHA).refuses(4, "no answer", "detect")

    def test_a_node_that_cannot_be_used_is_explained(self):
        board = SpidevBoard(self, CHIP)
        board.refuses(3, 'SUBSYSTEM=="spidev"', "erase", flaw="denied")
        board.refuses(3, "another program has it", "erase", flaw="busy")
        board.refuses(3, "supports SPI mode 0", "erase", flaw="only-mode-3", mode=CPHA | CPOL)
        board.refuses(3, "spidev are enabled", "erase", "-a", f"spidev:{board.folder}/absent")
        board.refuses(3, "that it is a spidev node", "erase", "-a", f"spidev:{board.file(SMALL)}")
        board.refuses(2, "spidev", "erase", "--pins", "reset=D7")
        self.assertEqual((board.folder / "image.bin").read_bytes(), SMALL)
        board.expect(board.original)

    def test_a_failed_message_or_a_power_cut_loses_nothing(self):
        board = SpidevBoard(self, CHIP)
        write_small(board)
        timeouts = [{"flaw": f"timeout:{n}"} for n in (1, 20, board.reported("messages") // 2)]
        for fault in varied({"cut": 2}, *timeouts):
            with self.subTest(**fault):
                board = SpidevBoard(self, CHIP)
                self.assertIn("see the kernel log", write_small(board, code=3, **fault).said)
                write_small(board)
                board.expect(patched(board.original, OFFSET, SMALL))

    @unittest.skipIf(SANITIZED, "a sanitized emulator cannot be loaded into other programs")
    def test_flashrom_reads_what_was_written(self):
        board = SpidevBoard(self, CHIP)
        write_small(board)
        board.program = "/usr/sbin/flashrom"
        board.run("-p", f"linux_spi:dev={board.node},spispeed=8000", "-r", "dump")
        self.assertTrue((board.folder / "dump").read_bytes() == patched(board.original, OFFSET, SMALL))


def stored(state):
    """The registers and the OTP in a simulator's state file, without its modes and its busy time."""
    return state[:28] + state[36:4164] + state[4176:]


class MisheardSweep(unittest.TestCase):
    def sweep(self, offset, old, *words):
        """Spoils each bit in turn of a short write's opcodes and addresses above 8 MHz, and gives their count."""
        board, image = SpidevBoard(self, CHIP, contents=old, pace=0.1, noise_above_mhz=8), noise(5, 2)
        board.run("detect")
        state = (board.folder / "0.bin.state").read_bytes()
        for bit in itertools.count(1):
            board.file(old, "0.bin")
            board.file(state, "0.bin.state")
            board.run("write", board.file(image), "--offset", offset, *words, mishear=bit)
            self.assertTrue(board.contents == patched(old, offset, image), bit)
            self.assertTrue(stored((board.folder / "0.bin.state").read_bytes()) == stored(state), bit)
            self.assertEqual(board.journals, [])
            if bit > board.reported("bits could be misheard"):
                return bit - 1

    @long_repeat
    def test_a_wrong_bit_in_a_write_changes_no_other_byte_and_no_stored_bit(self):
        blank_page = patched(noise(512 * KIB), 0x1000, b"\xff" * 0x40)  # OTP register 1 has this address too.
        bits = self.sweep(0x1011, blank_page)
        for words in ([], ["--io", "1-4-4", *QUAD_PINS]):
            bits += self.sweep(0x10111, noise(512 * KIB), *words)
        self.assertGreater(bits, 0)


main()
