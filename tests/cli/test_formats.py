"""Files that real toolchains make, and named regions."""
import bz2
import gzip
import hashlib
import lzma
import resource
import struct
import subprocess
import unittest
from pathlib import Path

from harness import KIB, SANITIZED, SimBoard, long_repeat, main, noise, patched, varied

UBOOT = Path("/usr/lib/u-boot")
OVMF = Path("/usr/share/ovmf/OVMF.fd")
LAYOUT = "00000000:0000ffff boot\n# kept by the factory\n0x10000:0x100ff cal\n10100:fffff app\n"


def convert(board, *words):
    subprocess.run([str(word) for word in words], cwd=board.folder, check=True, capture_output=True)


def as_records(board, name, data, address=0):
    kind = "-intel" if name.endswith("hex") else "-motorola"
    convert(board, "srec_cat", board.file(data, "data"), "-binary", "-offset", address, "-o", name, kind)
    return board.folder / name


def fmap(**regions):
    areas = [struct.pack("<II32sH", *place, name.encode(), 0) for name, place in regions.items()]
    return struct.pack("<8sBBQI32sH", b"__FMAP__", 1, 1, 0, 1 << 20, b"FLASH", len(areas)) + b"".join(areas)


def as_people_save_it(text):
    """Pairs of a name and bytes. The first and the last line keep their places."""
    lines = text.splitlines()
    yield "crlf", text.replace("\n", "\r\n").encode()
    yield "cr", text.replace("\n", "\r").encode()
    yield "bom", text.encode("utf-8-sig")
    yield "powershell", text.replace("\n", "\r\n").encode("utf-16")
    yield "lower", text.lower().encode()
    yield "blank lines", ("\n" + text.replace("\n", "\n\n")).encode()
    yield "spaces", text.replace("\n", " \t\n").encode()
    yield "ctrl-z", text.encode() + b"\x1a"
    yield "no last newline", text.rstrip().encode()
    yield "out of order", "\n".join([lines[0], *lines[-2:0:-1], lines[-1]]).encode()


class Formats(unittest.TestCase):
    @long_repeat
    def test_converted_firmware_gives_the_raw_contents(self):
        for source in (UBOOT / "qemu_arm/u-boot.bin", OVMF):
            board = SimBoard(self, "FT25H16")
            convert(board, "objcopy", "-I", "binary", "-O", "ihex", source, "objcopy.hex")
            convert(board, "objcopy", "-I", "binary", "-O", "srec", source, "objcopy.S28")
            raw = source.read_bytes()
            for name in (
                "objcopy.hex",
                "objcopy.S28",
                as_records(board, "a.hex", raw),
                as_records(board, "a.s37", raw),
            ):
                with self.subTest(source=source, name=name):
                    self.assertEqual(board.json("inspect", name)["sha256"], hashlib.sha256(raw).hexdigest())
            board.run("write", "objcopy.hex")
            board.expect(patched(board.original, 0, raw))
            for name, kind in (("read.hex", "-intel"), ("read.srec", "-motorola")):
                board.run("read", name, "--length", len(raw))
                convert(board, "srec_cmp", name, kind, source, "-binary")

    def test_an_elf_goes_to_its_physical_addresses(self):
        # u-boot.bin has FFh between sections, where the ELF's segment has zeros; the PowerPC build has no such gaps.
        board, elf = SimBoard(self), UBOOT / "qemu-ppce500/uboot.elf"
        board.refuses(2, "add --base 0xf00000", "write", elf)
        board.run("write", elf, "--base", "0xf00000")
        board.expect(patched(board.original, 0, elf.with_name("u-boot.bin").read_bytes()))
        convert(board, "objcopy", "-I", "elf64-little", "-O", "binary", UBOOT / "qemu-riscv64/uboot.elf", "raw.bin")
        board.run("write", UBOOT / "qemu-riscv64/uboot.elf", "--base", "0x80000000")
        board.expect(patched(board.original, 0, (board.folder / "raw.bin").read_bytes()))
        ranges = board.json("inspect", UBOOT / "qemu-x86/uboot.elf")["ranges"]
        self.assertEqual([each["offset"] for each in ranges], [0xFFF00000, 0xFFFFF800])
        for length in (40, 100, 70000):
            board.refuses(2, "cut off", "write", board.file(elf.read_bytes()[:length], "cut.elf"))

    def test_an_elfs_own_headers_stay_off_the_chip(self):
        board = SimBoard(self)
        board.file(b"program", "p")
        convert(board, "ld", "-b", "binary", "p", "-Tdata=0x4400", "-e", "0", "-o", "p.elf")
        board.run("write", "p.elf")
        board.expect(patched(board.original, 0x4400, b"program"))

    def test_ordinary_variants_give_the_clean_result(self):
        board, data = SimBoard(self), noise(200)
        for name in ("a.hex", "a.srec"):
            for variant, saved in as_people_save_it(as_records(board, name, data, 0x1234).read_text()):
                for called in varied("unnamed", name):
                    with self.subTest(name=called, variant=variant):
                        found = board.json("inspect", board.file(saved, called))
                        self.assertEqual(found["ranges"], [{"offset": 0x1234, "length": 200}])
                        self.assertEqual(found["sha256"], hashlib.sha256(data).hexdigest())
        for variant, saved in varied(*as_people_save_it(LAYOUT), keep=4):
            regions = board.json("layout", "--layout", board.file(saved, "l"))["regions"]
            found = [(each["name"], each["offset"], each["length"]) for each in regions]
            self.assertEqual(found, [("boot", 0, 0x10000), ("cal", 0x10000, 256), ("app", 0x10100, 0xEFF00)], variant)
        entry = 'version = 1\nvendor = "V"\npart = [{ name = "MINE", id = "5A4014", size = "1M" }]\n# end\n'
        for variant, saved in varied(*as_people_save_it(entry)):
            (chip,) = board.json("chips", "mine", "--chipdb", board.file(saved, "a.toml"))["chips"]
            self.assertEqual((chip["jedec_id"], chip["size"]), ("5A4014", 1024 * KIB), variant)

    def test_several_files_make_one_sparse_plan(self):
        board = SimBoard(self)
        board.file(b"boot", "boot@2.bin")
        board.file(b"files", "fs.img")
        as_records(board, "app.hex", b"application", 0x90000100)
        words = ("boot@2.bin", "app.hex", "fs.img@1K", "--base", "0x90000000")
        self.assertEqual(len(board.json("write", *words)["plan"]["erases"]), 2)
        board.expect(patched(patched(patched(board.original, 0, b"boot"), 256, b"application"), KIB, b"files"))
        board.refuses(6, "differ", "verify", *words, "--fill", "0xFF")
        board.run("write", *words, "--fill", "0xFF")
        filled = b"boot".ljust(256, b"\xff") + b"application".ljust(768, b"\xff") + b"files"
        board.expect(patched(board.original, 0, filled))
        board.run("verify", "fs.img@1K", board.file(b"les@", "agrees").name + "@1026", "--length", 1029)
        board.refuses(2, "app.hex:2 and fs.img overlap, and disagree at 0x101", "write", *words, "fs.img@0x101")
        board.run("read", "back.hex", "--offset", 256, "--length", 11, "--base", "0x90000000")
        convert(board, "srec_cmp", "back.hex", "-intel", "app.hex", "-intel")

    def test_an_address_off_the_chip_names_its_line(self):
        board = SimBoard(self)
        as_records(board, "a.hex", noise(128), 0xFFFC0)
        board.refuses(2, "a.hex:5: address 0x100000 is past", "write", "a.hex")
        board.refuses(2, "a.hex:2: address 0xfffc0 is below the base", "write", "a.hex", "--base", "1M")
        board.refuses(2, "no addresses for --base", "write", "data", "--base", "1M")
        board.refuses(2, "cannot be written as elf", "read", "a.elf")
        board.expect(board.original)

    def test_one_layer_of_compression_is_taken_off(self):
        board, data = SimBoard(self), gzip.compress(noise(50000) * 3)
        zstd = subprocess.run(["zstd"], input=data, capture_output=True, check=True).stdout
        two_members = gzip.compress(data[:100]) + gzip.compress(data[100:])
        packings = {".GZ": two_members, ".xz": lzma.compress(data), ".zst": zstd, ".bz2": bz2.compress(data)}
        for ending, packed in packings.items():
            with self.subTest(ending):
                name = "a.bin" + ending
                found = board.json("inspect", board.file(packed, name))
                self.assertEqual(found["sha256"], hashlib.sha256(data).hexdigest())
                self.assertEqual(found["file_sha256"], hashlib.sha256(packed).hexdigest())
                for bad in (packed[:-1], packed[:20000], packed[:5], patched(packed, 9000, b"damage"), b"plain text"):
                    board.refuses(2, "cut off or damaged", "write", board.file(bad, name))
        self.assertIn("looks like gzip", board.run("write", board.file(data)).said)
        board.expect(patched(board.original, 0, data))
        text = as_records(board, "a.hex", b"text", 16).read_bytes()
        self.assertEqual(board.json("inspect", board.file(gzip.compress(text), "a.hex.gz"))["format"], "ihex")

    def test_a_bomb_is_refused_in_bounded_memory(self):
        board = SimBoard(self)
        bomb = board.file(gzip.compress(bytes(16 << 20)) * 600, "bomb.bin.gz")
        limit = None if SANITIZED else lambda: resource.setrlimit(resource.RLIMIT_DATA, (200 << 20,) * 2)
        self.assertIn("limit of 512 MiB", board.run("write", bomb, code=2, preexec=limit).said)


class Regions(unittest.TestCase):
    def setUp(self):
        self.board = SimBoard(self)
        self.layout = ("--layout", self.board.file(LAYOUT.encode(), "board.layout"))

    def test_a_file_is_region_sized_or_chip_sized(self):
        board, cal, image = self.board, (*self.layout, "--region", "cal"), noise(1024 * KIB, 2)
        self.assertEqual(board.run("read", "-", *cal).stdout, board.original[0x10000:0x10100])
        board.run("write", board.file(image), *cal)
        board.expect(patched(board.original, 0x10000, image[0x10000:0x10100]))
        board.run("write", board.file(image[:256]), *cal)
        board.run("verify", "image.bin", *cal)
        board.refuses(2, "and the region 256", "write", board.file(b"short"), *cal)
        board.run("write", "image.bin", *cal, "--fill", 0)
        board.expect(patched(board.original, 0x10000, b"short".ljust(256, b"\0")))
        both = board.run("read", "-", *cal, "--region", "BOOT").stdout
        self.assertTrue(both == board.contents[:0x10100].ljust(1024 * KIB, b"\xff"))

    def test_an_excluded_region_is_kept(self):
        board, keep, image = self.board, (*self.layout, "--exclude", "cal"), noise(1024 * KIB, 2)
        calibration = board.original[0x10000:0x10100]
        board.run("write", board.file(image), *keep)
        board.expect(patched(image, 0x10000, calibration))
        board.run("erase", *keep)
        board.expect(patched(b"\xff" * 1024 * KIB, 0x10000, calibration))
        board.run("blank-check", *self.layout, "--region", "app")
        board.refuses(6, "not blank", "blank-check", *self.layout, "--region", "cal")
        protected = board.json("protect", "set", *self.layout, "--region", "boot")["protected"]
        self.assertEqual(protected, [{"offset": 0, "length": 64 * KIB}])

    def test_mistakes_touch_nothing(self):
        board = self.board
        board.refuses(2, "it has boot, cal, app", "erase", *self.layout, "--exclude", "call")
        board.refuses(2, "no layout", "erase", "--region", "cal")
        board.refuses(2, "no region", "erase", *self.layout)
        board.refuses(2, "does not go with", "erase", *self.layout, "--region", "cal", "--offset", 1)
        board.refuses(2, "runs past the end", "erase", "--layout", board.file(b"0:100000 a"), "--region", "a")
        board.refuses(2, "no FMAP on the chip", "erase", "--fmap", "--region", "a")
        board.expect(board.original)

    def test_an_fmap_comes_from_the_chip_or_the_image(self):
        for at in varied(0x1235, 0x80000):
            board = SimBoard(self)
            image = patched(noise(1024 * KIB, 2), at, fmap(RO=(0, 4096), RW=(8192, 4096), EMPTY=(5, 0)))
            board.run("write", board.file(image), "--fmap", "--region", "RW")
            board.expect(patched(board.original, 8192, image[8192:12288]))
            board.run("write", "image.bin")
            for source in ([], ["image.bin"]):
                self.assertEqual([each["name"] for each in board.json("layout", *source)["regions"]], ["RO", "RW"])
        moved = ("write", board.file(patched(noise(1024 * KIB, 3), 0, fmap(RW=(0, 9)))), "--fmap", "--region", "RW")
        board.refuses(2, "--layout-from", *moved)
        self.assertEqual(board.json(*moved, "--layout-from", "image")["ranges"], [{"offset": 0, "length": 9}])

    def test_an_intel_descriptor(self):
        descriptor = struct.pack("<16x3I", 0x0FF0A55A, 0x03040003, 0x12100206).ljust(64, b"\xff")
        descriptor += struct.pack("<4I", 0, 0x00FF0080, 0x007F0001, 0x00007FFF)
        board = SimBoard(self, contents=patched(noise(1024 * KIB), 0, descriptor))
        listing = board.run("layout", "--ifd").stdout
        board.run("erase", "--ifd", "--region", "me")
        board.run("blank-check", "--layout", board.file(listing), "--region", "me")
        board.expect(patched(board.original, 4 * KIB, b"\xff" * 508 * KIB))


main()
