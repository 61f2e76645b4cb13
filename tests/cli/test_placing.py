"""The options that say how to read and place a file, on the command line and in a job."""
import hashlib
import struct
import unittest

from harness import KIB, SimBoard, main, noise, patched

LAYOUT = b"00000000:00000fff boot\n00001000:00001fff app\n00fff000:00000fff gbe\n"
RBF = b"\xff" * 32 + bytes.fromhex("6af7f701")
RBF_IN_FLASH = b"\xff" * 32 + bytes.fromhex("56efef80")
SPLIT = b"@08000000\n01 02\n@90000010\n03 04\nq\n"


def uf2_block(family, data):
    header = struct.pack("<8I", 0x0A324655, 0x9E5D5157, 0x2000, 0x10000000, len(data), 0, 1, family)
    return (header + data).ljust(508, b"\0") + struct.pack("<I", 0x0AB16F30)


class Placing(unittest.TestCase):
    def setUp(self):
        self.board = SimBoard(self)

    def job(self, name, data, *keys):
        self.board.file(data, name)
        lines = ["version = 1", f'parts = ["{self.board.chip}"]', "[[image]]", f'file = "{name}"', *keys]
        return self.board.file("\n".join([*lines, f'sha256 = "{hashlib.sha256(data).hexdigest()}"']).encode(), "j.toml")

    def test_options_and_job_keys_give_the_same_bytes(self):
        joined = uf2_block(0xE48BFF56, b"\1") + uf2_block(0xE48BFF59, b"\2")
        for name, data, options, offset, wanted in (
            ("a.rbf", RBF, {"bit_order": '"reversed"'}, 0, RBF_IN_FLASH),
            ("a.bin", b"\0\1\2\3\4", {"skip": 2, "offset": 7, "length": 2}, 7, b"\2\3"),
            ("a.uf2", joined, {"family": "0xE48BFF59", "base": "0x10000000"}, 0, b"\2"),
            ("a.txt", SPLIT, {"base": "0x90000000", "crop": "true"}, 16, b"\3\4"),
        ):
            words = [f"--{key.replace('_', '-')}={value}".replace('"', "") for key, value in options.items()]
            for in_job in (False, True):
                with self.subTest(name=name, in_job=in_job):
                    self.board = board = SimBoard(self)
                    job = self.job(name, data, *(f"{key} = {value}" for key, value in options.items()))
                    command = ["run", job] if in_job else ["write", name, *(w.removesuffix("=true") for w in words)]
                    board.run(*command)
                    board.expect(patched(board.original, offset, wanted))

    def test_a_job_refuses_a_doubt_but_takes_text(self):
        self.board.refuses(2, "bit_order", "run", self.job("a.rbf", RBF))
        self.board.run("run", self.job("a.cfg", b"mode=factory\n"))
        self.board.expect(patched(self.board.original, 0, b"mode=factory\n"))

    def test_a_job_does_not_crop_the_external_flash(self):
        self.board.refuses(2, "external flash", "run", self.job("a.txt", b"@0\n01\n@12000000\n02\nq\n", "crop = true"))
        job = self.job("b.txt", b"@0\n01\n@180000\n02\nq\n", "crop = true")
        job.write_text(job.read_text().replace("parts = [", 'parts = ["W25Q32JV", '))
        self.board.refuses(2, "on the W25Q32JV too", "run", job)

    def test_a_hint_for_one_file_does_not_spoil_the_others(self):
        words = ("write", self.board.file(RBF, "a.rbf"), f"{self.board.file(bytes([1, 2]))}@4K")
        self.assertIn("a run of its own", self.board.run(*words, "--dry-run").said)
        self.board.refuses(2, "a run of its own", *words, "--bit-order", "reversed")

    def test_the_bit_order_is_judged_past_padding_and_a_skipped_header(self):
        rbf = b"\xff" * 32 + bytes.fromhex("6a6a6a6a")
        for data, words in ((b"\xff" * 64 * KIB + rbf, ()), (bytes(64) + rbf, ("--skip", 64))):
            self.assertIn("--bit-order", self.board.run("write", self.board.file(data), "--dry-run", *words).said)

    def test_the_external_flash_of_a_psoc_is_not_taken_for_its_internal_one(self):
        self.board.refuses(
            2, "--base 0x18000000", "write", self.board.file(b"@10000000\n01\n@18000000\n02\nq\n", "a.txt")
        )

    def test_warnings_end_with_format_bin(self):
        for data, said in ((b"mode=factory\n", "plain text"), (b"PK\3\4", "archive"), (RBF, "--bit-order")):
            self.assertIn(said, self.board.run("write", self.board.file(data), "-q").stderr.decode())
            self.assertEqual(self.board.run("write", "image.bin", "--format", "bin", "-q").stderr, b"")
            self.assertTrue(self.board.contents.startswith(data))

    def test_crop_lists_what_it_left_out(self):
        self.board.file(SPLIT, "a.txt")
        left_out = self.board.json("write", "a.txt", "--base", "0x90000000", "--crop")["left_out"]
        self.assertEqual(left_out, [{"file": "a.txt", "ranges": [{"offset": 0x08000000, "length": 2}]}])
        job = self.job("a.txt", SPLIT, "base = 0x90000000", "crop = true")
        self.assertIn("crop leaves out 0x8000000-0x8000001", self.board.run("run", job, "--dry-run").said)

    def test_inspect_names_the_fpga_and_the_bit_order(self):
        rbt = b"Xilinx ASCII Bitstream\nDesign name: top\x1b[2J\nPart: 7a35t\n00000001\n"
        found = self.board.json("inspect", self.board.file(rbt, "a.rbt"))
        self.assertEqual((found["format"], found["fpga"], found["design"]), ("rbt", "7a35t", "top [2J"))
        found = self.board.json("inspect", self.board.file(RBF, "a.rpd"))
        self.assertEqual((found["bit_order"], found["sha256"]), ("reversed", hashlib.sha256(RBF_IN_FLASH).hexdigest()))

    def test_layout_takes_a_layout_file(self):
        regions = self.board.json("layout", self.board.file(LAYOUT, "board.txt"))["regions"]
        self.assertEqual([each["name"] for each in regions], ["boot", "app"])
        self.board.refuses(2, "l:1: the region has no name", "layout", self.board.file(b"0:fff\n", "l"))

    def test_a_smaller_chips_image_gives_its_region(self):
        board, image = self.board, noise(64 * KIB, 2)
        board.run("write", board.file(image), "--layout", board.file(LAYOUT, "l"), "--region", "app")
        board.expect(patched(board.original, 4 * KIB, image[0x1000:0x2000]))

    def test_each_region_is_read_to_its_own_file(self):
        board, words = self.board, ("read", "--layout", self.board.file(LAYOUT, "l"), "--region", "app:app.bin")
        files = board.json(*words, "--region", "BOOT:boot.bin")["files"]
        self.assertEqual([each["file"] for each in files], ["app.bin", "boot.bin"])
        self.assertEqual((board.folder / "boot.bin").read_bytes(), board.original[: 4 * KIB])
        self.assertEqual((board.folder / "app.bin").read_bytes(), board.original[0x1000:0x2000])
        board.refuses(2, "given twice", *words, "--region", "boot:./app.bin")
        board.refuses(2, "needs a FILE", *words, "--region", "boot")

    def test_read_takes_an_offset_after_the_name(self):
        board = self.board
        self.assertEqual(board.json("read", "part.bin@4K", "--length", 3)["offset"], 4 * KIB)
        self.assertEqual((board.folder / "part.bin").read_bytes(), board.original[0x1000:0x1003])
        board.run("read", "dump@2.bin", "--length", 3)
        self.assertEqual((board.folder / "dump@2.bin").read_bytes(), board.original[:3])
        board.refuses(2, "leave out one", "read", "a.bin@1", "--offset", 1)
        board.refuses(2, "0x1g00", "read", "a.bin@0x1g00")

    def test_read_can_reverse_the_bits(self):
        self.board.run("write", self.board.file(RBF_IN_FLASH))
        self.assertEqual(self.board.run("read", "-", "--length", len(RBF), "--bit-order", "reversed").stdout, RBF)


main()
