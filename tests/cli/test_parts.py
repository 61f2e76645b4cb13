"""Large and odd parts."""
import struct
import unittest

from harness import KIB, MIB, QUAD_PINS, SimBoard, long_repeat, main, noise, patched, varied
from scenarios import check_write

IMAGE = noise(3000, 2)


def modes(board):
    """The simulated chip's bank and four-byte mode."""
    state = (board.folder / "0.bin.state").read_bytes()
    return state[30], state[33]


class Parts(unittest.TestCase):
    def odd(self, size, lines):
        board = SimBoard(self, "ODD", contents=noise(size))
        (board.folder / "config/flashtool/chips").mkdir(parents=True)
        entry = f'version = 1\nvendor = "Test"\n[[part]]\nname = "ODD"\nid = "5A4014"\nsize = "{size}"\n{lines}'
        board.file(entry.encode(), "config/flashtool/chips/odd.toml")
        return board

    def test_error_bits_are_reported(self):
        for behaviour in ("flag-status", "error-bits-30", "error-bits-82"):
            board = self.odd(MIB, f'erases = [{{ size = "4K", opcode = 0x20 }}]\nbehaviours = "{behaviour}"')
            check_write(board, 0x1234)
            board.refuses(7, "the chip reports", "write", board.file(noise(8192, 7)), stuck=300)

    def test_an_ecc_unit_is_programmed_once(self):
        board = self.odd(MIB, 'erases = [{ size = "4K", opcode = 0x20 }]\nbehaviours = "ecc-16"')
        board.run("erase", "--length", "8K")
        self.assertEqual(check_write(board, 3, length=5)["plan"]["erases"], [])
        self.assertEqual(len(check_write(board, 9, length=5)["plan"]["erases"]), 1)

    def test_one_opcode_with_several_sizes(self):
        board = self.odd(
            MIB,
            """erases = [{ size = "8K", opcode = 0xD8, regions = { offset = 0, length = "32K" } },
                         { size = "64K", opcode = 0xD8, regions = { offset = "32K", length = "992K" } }]""",
        )
        erases = check_write(board, 30 * KIB, length=40 * KIB)["plan"]["erases"]
        self.assertEqual(
            [(each["offset"] // KIB, each["length"] // KIB) for each in erases], [(24, 8), (32, 32), (64, 64)]
        )

    @long_repeat
    def test_a_die_erase_is_sent_in_four_byte_mode(self):
        board = self.odd(
            32 * MIB,
            """reads = [{ opcode = 0x0B, opcode4 = 0x0C, dummy_clocks = 8 }]
               programs = [{ opcode = 0x02, opcode4 = 0x12 }]
               erases = [{ size = "64K", opcode = 0xD8, opcode4 = 0xDC },
                         { size = "16M", opcode = 0xC4, four_byte_mode = true, time = ["1s", "2s"] }]
               four_byte_mode = { enter = 0xB7, exit = 0xE9, write_enable = true }""",
        )
        self.assertEqual(len(board.json("erase", "--offset", "16M")["plan"]["erases"]), 1)
        board.expect(board.original[: 16 * MIB] + b"\xff" * 16 * MIB)

    def test_stacked_dies(self):
        check_write(SimBoard(self, "W25M512JV", contents=noise(64 * MIB)), 32 * MIB - 1000)


class AddressModes(unittest.TestCase):
    def test_large_parts_are_written_in_any_mode_and_left_in_it(self):
        for chip in varied("W25Q256FV", "S25FL256S", "N25Q256A", "IS25WP256", keep=2):
            for start, left in {"addr4": (0, 1), "bank1": (1, 0)}.items():
                with self.subTest(chip=chip, start=start):
                    board = SimBoard(self, chip, contents=b"")
                    volts = "1.8" if chip == "IS25WP256" else "3.3"
                    board.run("write", board.file(IMAGE), "--offset", 16 * MIB - 1000, "--voltage", volts, start=start)
                    board.expect(patched(b"\xff" * 32 * MIB, 16 * MIB - 1000, IMAGE))
                    self.assertEqual(modes(board), left)

    def test_a_16_mib_part_in_four_byte_mode_is_read_right(self):
        for chip, other_id in (("S25FL128L", {}), ("IS25LP128F", {}), ("S25FL128L", {"id": "5A6018"})):
            for offset in (7, MIB):  # Blank flash at the start hides the mode.
                board = SimBoard(self, chip, contents=b"\xff" * offset + IMAGE, start="addr4", **other_id)
                self.assertEqual(board.run("read", "-", "--offset", offset, "--length", 3000).stdout, IMAGE, chip)

    def test_a_large_part_with_no_known_mode_is_refused(self):
        board = SimBoard(self, "BIG", contents=b"")
        entry = b'version = 1\nvendor = "T"\npart = [{ name = "BIG", id = "5A4019", size = "32M" }]'
        board.refuses(5, "address mode", "read", "dump", "--length", 16, "--chipdb", board.file(entry, "a.toml"))

    def test_addresses_past_16_mib_by_each_method(self):
        twins = """reads = [{ opcode = 0x0B, opcode4 = 0x0C, dummy_clocks = 8 }]
                   programs = [{ opcode = 0x02, opcode4 = 0x12 }]"""
        mode = "four_byte_mode = { enter = 0xB7, exit = 0xE9, write_enable = true }"
        bank = "bank_register = { read = 0xC8, write = 0xC5, write_enable = true }"
        for method in (twins, mode, bank):
            with self.subTest(method=method):
                board = SimBoard(self, "BIG", contents=noise(32768 * KIB))
                entry = f"""version = 1\nvendor = "Test"\n[[part]]\nname = "BIG"\nid = "5A4019"\nsize = "32M"\n{method}
                            erases = [{{ size = "4K", opcode = 0x20, opcode4 = 0x21 }}]"""
                image, offset = noise(6000, 2), 16384 * KIB - 3000
                board.run(
                    "write", board.file(image), "--offset", offset, "--chipdb", board.file(entry.encode(), "a.toml")
                )
                board.expect(patched(board.original, offset, image))
                self.assertEqual((board.folder / "0.bin.state").read_bytes()[28:36], bytes(8), "a mode was left on")


class Simulator(unittest.TestCase):
    def test_a_simulator_state_of_version_2_opens(self):
        board = SimBoard(self, "N25Q128A", contents=b"")
        board.file(b"\xff" * 16, "0.bin")
        head = b"flashtool sim\n\0\0" + struct.pack("=III", 2, 0x04, 0x04)
        board.file(head.ljust(4176, b"\0"), "0.bin.state")
        self.assertEqual(board.json("protect", "status")["protected"], [{"offset": 16320 * KIB, "length": 64 * KIB}])
        self.assertEqual(board.json("read", "dump", "--length", 16, "--io", "quad", *QUAD_PINS)["io"][-1], "4")


main()
