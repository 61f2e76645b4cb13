"""The serprog code against the project's own programmer, on a pseudo-terminal and on loopback TCP."""
import fcntl
import os
import socket
import subprocess
import threading
import tty
import unittest
from pathlib import Path

from harness import FLASHTOOL, KIB, Board, long_repeat, main, noise, patched, simulated, varied
from scenarios import OFFSET, SMALL, write_small
from scenarios.write import MainJob

PROGRAMMER = Path(FLASHTOOL).parent / "tests/serprog_programmer"
CHIP = "TH25Q-40UA"


class SerprogBoard(Board):
    """Each command gets a new programmer. Its chip is fast, since time is real here."""

    flashrom = ()  # A command that takes flashrom's options.

    def command(self, words, options, env):
        options = {"pace": 0.02, **options}
        names = ("firmware", "buffer", "longest_send", "longest_receive", "lacking", "chip_select", "lose_after")
        options.setdefault("firmware", "packet-bound")  # It forgives the least.
        settings = [f"{name}={options.pop(name)}" for name in names if name in options]
        tcp, stale = options.pop("tcp", False), options.pop("stale", b"")
        self.arguments = [PROGRAMMER, simulated(self.chip, options, self.folder / "0.bin"), *settings]
        place = self.listen() if tcp else self.open_terminal(stale)
        if self.flashrom:
            return [*self.flashrom, "-p", f"serprog:{'ip' if tcp else 'dev'}={place},spispeed=8M", *words]
        env["FLASHTOOL_ADAPTER"] = f"serprog:{place}"
        return [FLASHTOOL, *words]

    def start(self, file):
        self.programmer = subprocess.Popen(self.arguments, stdin=file, stdout=file, stderr=subprocess.PIPE, text=True)

    def open_terminal(self, stale):
        own, port = os.openpty()
        tty.setraw(port)
        os.write(own, stale)
        self.start(own)
        os.close(own)
        self.hang_up = lambda: os.close(port)
        return os.ttyname(port)

    def listen(self):
        server = socket.create_server(("127.0.0.1", 0))
        server.settimeout(60)

        def accept():
            with server, server.accept()[0] as client:
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self.start(client)

        place = f"127.0.0.1:{server.getsockname()[1]}"
        thread = threading.Thread(target=accept)
        thread.start()
        self.hang_up = thread.join
        return place

    def check(self, done):
        self.hang_up()
        self.report = self.programmer.communicate()[1]
        self.test.assertNotIn("misused", self.report, done.said[-2000:])


class Serprog(unittest.TestCase):
    board = SerprogBoard

    def round_trip(self, *words, **setup):
        board = self.board(self, CHIP, **setup)
        write_small(board, *words)
        board.expect(patched(board.original, OFFSET, SMALL))
        self.assertEqual(board.run("read", "-", "--length", "8K").stdout, board.contents[: 8 * KIB])
        return board

    def test_the_main_job_across_a_network(self):
        board = MainJob.main_job(self, CHIP, tcp=True)
        self.assertEqual(board.report, "pins released, chip select 0")

    def test_the_limits_of_small_firmware_are_kept(self):
        for setup in ({"buffer": 64}, {"lacking": "00 03 04 05 12 15 16"}):
            with self.subTest(**setup):
                self.round_trip(**setup)
        board = self.round_trip(longest_send=32, longest_receive=32)
        board.run("otp", "write", board.file(SMALL[:100]), "--register", 1)
        self.assertEqual(board.run("otp", "read", "-", "--register", 1).stdout[:100], SMALL[:100])
        board.run("doctor")
        board.run("selftest")

    def test_each_firmware(self):
        for firmware in varied("deaf-cs", "queueing", "one-at-a-time", "packet-bound", "small-fifo"):
            with self.subTest(firmware):
                self.round_trip(firmware=firmware).run("doctor")

    @long_repeat
    def test_slow_firmware_gets_few_commands_and_no_advice_about_usb(self):
        for firmware in ("slow-tick", "slow-uart"):
            board = self.board(self, CHIP, contents=b"\xff" * 512 * KIB, firmware=firmware)
            board.run("write", board.file(SMALL), "--trace", "trace")
            board.expect(patched(board.original, 0, SMALL))
            self.assertLess(len((board.folder / "trace").read_text().splitlines()), 240)
        said = board.run("doctor", firmware="slow-tick").said
        self.assertIn("small writes will be slow", said)
        self.assertNotIn("USB port", said)

    def test_a_length_that_stm32_vserprog_cannot_finish_is_never_asked_for(self):
        board = self.board(self, CHIP)
        for length, setup in ((64, {}), (192, {}), (4160, {}), (256, {"longest_receive": 64})):
            self.assertEqual(board.run("read", "-", "--length", length, **setup).stdout, board.original[:length])
        self.assertEqual(bytes.fromhex(board.run("xfer", "03 000000:64").stdout.decode()), board.original[:64])

    def test_commands_are_queued_only_on_request(self):
        self.round_trip("--pages", "streamed", firmware="queueing")
        board = self.board(self, CHIP, firmware="one-at-a-time")
        with self.assertRaisesRegex(AssertionError, "bytes follow a SPI command"):
            board.run("detect", "--pages", "streamed", code=None)

    def test_silence_is_a_refusal_of_the_chip_select(self):
        board = self.board(self, CHIP, firmware="deaf-cs")
        board.refuses(3, "does not answer the choice of chip select 1", "erase", "--pins", "cs=1")
        board.expect(board.original)

    def test_the_chip_select_of_a_killed_run_is_not_kept(self):
        self.round_trip(chip_select=1)

    def test_the_answers_to_a_killed_run_are_passed_over(self):
        self.round_trip(stale=b"\x15\x06" * 500)

    def test_a_write_that_usb_cuts_short_loses_nothing(self):
        for count in varied(6000, 20, 6300):
            with self.subTest(count=count):
                board = self.board(self, CHIP, contents=b"\xff" * 512 * KIB)
                image = noise(8 * KIB)
                board.run("write", board.file(image), "--no-verify", lose_after=count)
                board.expect(patched(board.original, 0, image))

    def test_an_unplugged_programmer_loses_nothing(self):
        for tcp, text in ((False, "unplugged"), (True, "was closed")):
            board = self.board(self, CHIP, tcp=tcp)
            self.assertIn(text, write_small(board, code=3, cut=2).said)
            board.run("recover", "--journal", *board.journals)  # Each command has another port.
            write_small(board)
            board.expect(patched(board.original, OFFSET, SMALL))

    def test_a_chip_select_is_chosen_for_one_run(self):
        board = self.board(self, CHIP)
        board.refuses(4, "no answer", "detect", "--pins", "cs=1")
        self.assertEqual(board.report, "pins released, chip select 0")
        board.refuses(2, "no chip select 2", "detect", "--pins", "cs=2")
        board.refuses(2, "no chip select 1", "detect", "--pins", "cs=1", lacking="16")

    def test_what_it_cannot_do_is_explained(self):
        board = self.board(self, CHIP)
        board.refuses(5, "one data lane", "read", "dump", "--io", "dual")
        board.refuses(2, "no spare pins", "detect", "--pins", "reset=D7")
        board.refuses(5, "no clock that slow", "detect", "--clock", "500kHz")
        board.refuses(5, "cannot set the clock", "detect", "--clock", "1MHz", lacking="14")
        board.refuses(3, "has no SPI", "detect", lacking="13")
        self.assertIn("cannot float", board.run("doctor", lacking="15").said)

    def test_a_wrong_place_is_explained_and_left_alone(self):
        board = self.board(self, CHIP)
        own, port = os.openpty()
        self.addCleanup(os.close, own)
        self.addCleanup(os.close, port)
        fcntl.flock(port, fcntl.LOCK_EX)
        bound = self.enterContext(socket.socket())
        bound.bind(("127.0.0.1", 0))
        for code, text, place in (
            (2, "neither a serial port nor", "ttyACM0"),
            (2, "neither a serial port nor", "dev=/dev/ttyACM0:115200"),
            (2, "not a TCP port", "127.0.0.1:115200"),
            (2, "1200 baud", os.ttyname(port) + ":1200"),
            (2, "not a serial port", board.file(SMALL)),
            (3, "busy", os.ttyname(port)),
            (3, "cannot open", board.folder / "absent"),
            (3, "cannot connect", f"127.0.0.1:{bound.getsockname()[1]}"),
        ):
            board.refuses(code, text, "detect", "-a", f"serprog:{place}")
        self.assertEqual((board.folder / "image.bin").read_bytes(), SMALL)

    @long_repeat
    def test_flashrom_and_flashtool_read_each_others_work(self):
        board = self.board(self, CHIP, tcp=True)
        write_small(board)
        expected = patched(patched(board.original, OFFSET, SMALL), 64 * KIB, SMALL)
        board.flashrom = ["/usr/sbin/flashrom"]
        self.assertIn("VERIFIED", board.run("-w", board.file(expected)).said)
        board.flashrom = ()
        board.run("verify", "image.bin")


class FlashromsCommandLine(unittest.TestCase):
    def test_a_serial_port_and_a_network_address(self):
        board = SerprogBoard(self, "TH25Q-40UA")
        board.flashrom = [FLASHTOOL, "flashrom"]
        board.file(b"0:fff boot\n", "layout")
        for tcp in (False, True):
            new = patched(board.original, 0, noise(4096, 2 + tcp))
            board.run("-l", "layout", "-i", "boot", "-N", "-w", board.file(new), tcp=tcp)
            board.expect(new)


main()
