"""Dual and quad SPI, and wires that do not work."""
import itertools
import unittest

from harness import KIB, QUAD_PINS, REFERENCE_CHIPS, ROOT, SimBoard, main, noise, patched, varied
from scenarios.lanes import Lanes

IMAGE = noise(3000, 2)


class DualAndQuad(unittest.TestCase, Lanes):
    board = SimBoard
    quad_wiring = {}

    def test_every_mode(self):
        for chip, mode in itertools.product(varied(*REFERENCE_CHIPS), varied(*self.READS, keep=2)):
            with self.subTest(chip=chip, mode=mode):
                self.round_trip(chip, mode, *QUAD_PINS)

    def test_macronix_quad_programs_in_a_part_of_16_mib(self):
        board = SimBoard(self, "M", contents=b"")
        entry = (ROOT / "chipdb/macronix.toml").read_text().replace("MX25L25635F", "M").replace('"32M"', '"16M"')
        chipdb = ("--chipdb", board.file(entry.encode(), "a.toml"), "--chip", "M")
        result = board.json("write", board.file(noise(4096)), "--io", "quad", *QUAD_PINS, *chipdb)
        self.assertEqual((result["program_io"], board.contents[:4096]), ("1-4-4", noise(4096)))

    def test_changed_dummy_clocks_are_not_misread(self):
        board = SimBoard(self, "MX25L12835F", contents=IMAGE, status="0x4740")
        self.assertEqual(board.run("read", "-", "--length", 3000).stdout, IMAGE)
        board.refuses(5, "dummy clocks", "read", "dump", "--io", "quad", *QUAD_PINS)

    def test_a_dead_lane_is_named(self):
        SimBoard(self, dead_lane=2).refuses(4, "IO2 (WP#) stays high", "read", "dump", "--io", "quad", *QUAD_PINS)

    def test_a_dead_lane_is_found_where_the_first_samples_are_blank(self):
        board = SimBoard(self, contents=patched(b"\xff" * 1024 * KIB, 0x5432, b"\x77"), dead_lane=3)
        board.refuses(4, "IO3 (HOLD#) stays high", "read", "dump", "--io", "quad", *QUAD_PINS)


main()
