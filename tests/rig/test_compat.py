"""The command lines of flashrom and iceprog on the rig, for the adapters that the project's emulator lacks."""
import unittest

from harness import KIB, RigBoard, main, noise, patched

CHIP = "TH25Q-40UA"


class Board(RigBoard):
    def command(self, words, options, env):
        line = super().command([], options, env)
        return line[: line.index("--") + 2] + words


class OtherTools(unittest.TestCase):
    def test_flashroms_programmers(self):
        for programmer, setup in (
            ("linux_spi:dev=/dev/spidev0.0,spispeed=8000", {"adapter": "spidev"}),
            ("ft2232_spi:port=B", {"adapter": "ft4232h", "channel": 1}),
            ("ft2232_spi:type=2232H,divisor=2", {"adapter": "ft2232d"}),
            ("ft2232_spi:type=google-servo-v2,serial=RIG0", {"adapter": "ft4232h", "usb_id": "18D1:5003"}),
        ):
            with self.subTest(programmer):
                board = Board(self, CHIP, **setup)
                new = patched(board.original, 5000, noise(KIB, 2))
                board.run("flashrom", "-p", programmer, "-w", board.file(new))
                board.expect(new)

    def test_iceprog_never_guesses_between_boards(self):
        board = Board(self, CHIP, count=2, cs=4, reset=7, done=6)
        self.assertIn("-d d:1/10 or -d d:1/11", board.run("iceprog", board.file(b"first"), code=2).said)
        for device, data in (("d:001/011", b"second"), ("i:0x0403:0x6010:1", b"again")):
            board.run("iceprog", "-d", device, board.file(data))
            self.assertTrue((board.folder / "1.bin").read_bytes().startswith(data))
        board.expect(board.original)


main(needs_rig=True)
