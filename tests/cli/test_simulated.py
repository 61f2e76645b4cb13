"""The shared scenarios, on the simulator."""
import itertools
import unittest

import scenarios
from harness import KIB, QUAD_PINS, REFERENCE_CHIPS, ROOT, SimBoard, main, noise, patched


class Simulated(unittest.TestCase, scenarios.MainJob, scenarios.Faults, scenarios.Lanes):
    board = SimBoard
    id_option = "id"
    quad_wiring = {}
    quad_starts = [{"start": "xip-quad", "status": "0x200"}, {"start": "qpi"}]

    def test_the_main_job(self):
        for chip in REFERENCE_CHIPS:
            with self.subTest(chip=chip):
                self.main_job(chip)

    def test_every_mode(self):
        for chip, mode in itertools.product(REFERENCE_CHIPS, self.READS):
            with self.subTest(chip=chip, mode=mode):
                self.round_trip(chip, mode, *QUAD_PINS)

    def test_macronix_quad_programs_in_a_part_of_16_mib(self):
        board = self.board(self, "M", contents=b"")
        entry = (ROOT / "chipdb/macronix.toml").read_text().replace("MX25L25635F", "M").replace('"32M"', '"16M"')
        chipdb = ("--chipdb", board.file(entry.encode(), "a.toml"), "--chip", "M")
        result = board.json("write", board.file(noise(4096)), "--io", "quad", *QUAD_PINS, *chipdb)
        self.assertEqual((result["program_io"], board.contents[:4096]), ("1-4-4", noise(4096)))

    def test_a_dead_lane_is_named(self):
        self.board(self, dead_lane=2).refuses(4, "IO2 (WP#) stays high", "read", "dump", "--io", "quad", *QUAD_PINS)

    def test_a_dead_lane_is_found_where_the_first_samples_are_blank(self):
        board = self.board(self, contents=patched(b"\xff" * 1024 * KIB, 0x5432, b"\x77"), dead_lane=3)
        board.refuses(4, "IO3 (HOLD#) stays high", "read", "dump", "--io", "quad", *QUAD_PINS)

    def test_addresses_past_16_mib_by_each_method(self):
        twins = """reads = [{ opcode = 0x0B, opcode4 = 0x0C, dummy_clocks = 8 }]
                   programs = [{ opcode = 0x02, opcode4 = 0x12 }]"""
        mode = "four_byte_mode = { enter = 0xB7, exit = 0xE9, write_enable = true }"
        bank = "bank_register = { read = 0xC8, write = 0xC5, write_enable = true }"
        for method in (twins, mode, bank):
            with self.subTest(method=method):
                board = self.board(self, "BIG", contents=noise(32768 * KIB))
                entry = f"""version = 1\nvendor = "Test"\n[[part]]\nname = "BIG"\nid = "5A4019"\nsize = "32M"\n{method}
                            erases = [{{ size = "4K", opcode = 0x20, opcode4 = 0x21 }}]"""
                image, offset = noise(6000, 2), 16384 * KIB - 3000
                board.run(
                    "write", board.file(image), "--offset", offset, "--chipdb", board.file(entry.encode(), "a.toml")
                )
                board.expect(patched(board.original, offset, image))
                self.assertEqual((board.folder / "0.bin.state").read_bytes()[28:36], bytes(8), "a mode was left on")


main()
