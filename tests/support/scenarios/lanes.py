"""Dual and quad SPI."""

from harness import KIB, QUAD_PINS, noise, patched


class Lanes:
    READS = {"1-1-2": "3B", "1-4-4": "EB", "1-2-2": "BB", "1-1-4": "6B"}

    def round_trip(self, chip, mode, *words, **setup):
        """Gives the board after the write, or None where the part lacks the mode."""
        board = self.board(self, chip, **setup)
        words = ("--io", mode, *words)
        if chip == "BH25D80A" and mode != "1-1-2":
            return board.refuses(5, "BH25D80A has no", "read", "dump", *words)
        self.assertEqual(board.json("read", "dump", "--offset", 3, "--length", "70K", *words)["io"], mode)
        self.assertEqual((board.folder / "dump").read_bytes(), board.original[3 : 3 + 70 * KIB])
        image = noise(9000, 2)
        self.assertEqual(board.json("write", board.file(image), "--offset", 0x1235, *words)["io"], mode)
        board.expect(patched(board.original, 0x1235, image))
        return board

    def test_quad_needs_its_pins(self):
        self.board(self).refuses(5, "--pins io2=D4,io3=D5", "read", "dump", "--io", "quad")

    def test_a_burst_wrap_does_not_garble_reads(self):
        self.round_trip("TH25Q-80HB", "1-4-4", *QUAD_PINS, start="wrap", **self.quad_wiring)

    def test_a_blank_chip_is_written_in_quad(self):
        board = self.board(self, contents=b"\xff" * 1024 * KIB, **self.quad_wiring)
        result = board.json("write", board.file(noise(4096)), "--io", "quad", *QUAD_PINS)
        self.assertEqual(result["program_io"], "1-1-4")
        board.expect(patched(board.original, 0, noise(4096)))
