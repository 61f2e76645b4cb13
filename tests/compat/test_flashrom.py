"""flashrom's command line, held against Debian's flashrom on the emulator, and under labgrid."""
import os
import re
import shlex
import struct
import subprocess
import sys
import unittest

from harness import FLASHTOOL, KIB, SANITIZED, EmulatedBoard, SimBoard, emulator_environment
from harness import long_repeat, main, noise, patched

FT2232H = "ft2232_spi:type=2232H"
SIZE = 512 * KIB
LAYOUT = b"00000000:00000fff boot\n00010000:00012345 app\n00012000:00013fff overlap\n"
SCRIPTS_LOOK_FOR = r"Found .* on .*|VERIFIED|vendor=.*|^\d+$|No EEPROM.*|.*identical.*|.*start=0x.*|.*[pP]rotection.*"

LABGRID = """
import labgrid
target = labgrid.Environment("env.yaml").get_target("main")
target.get_driver("FlashromDriver").load("new.bin")
"""


def with_fmap(image, app_offset):
    areas = struct.pack("<II32sH", app_offset, 0x2000, b"APP", 0)
    return patched(image, 0x1000, struct.pack("<8sBBQI32sH", b"__FMAP__", 1, 1, 0, len(image), b"F", 1) + areas)


def with_descriptor(image):
    descriptor = struct.pack("<16xIII", 0x0FF0A55A, 0x02040003, 0x00000206).ljust(0x40, b"\0")
    regions = struct.pack("<5I", 0, 0x007F0070, 0x006F0001, 0x7FFF, 0x7FFF)
    return patched(image, 0, (descriptor + regions).ljust(0x1000, b"\0"))


def make_board(test, chip="W25X40BV", contents=None, **setup):
    old = noise(SIZE) if contents is None else contents
    board = EmulatedBoard(test, chip, contents=old, **setup)
    new = patched(patched(old, 0x11000, noise(9000, 2)), len(old) - 300, noise(300, 3))
    for name, data in {"new.bin": new, "old.bin": old, "boot.bin": noise(4096, 4), "layout": LAYOUT}.items():
        board.file(data, name)
    return board


@unittest.skipIf(SANITIZED, "a sanitized emulator cannot be loaded into other programs")
class LikeFlashrom(unittest.TestCase):
    maxDiff = None

    def same(self, *lines, programmer=FT2232H, **setup):
        """Runs the lines through each tool on a board of its own, and gives the exit codes."""
        theirs, ours = make_board(self, **setup), make_board(self, **setup)
        theirs.program = "/usr/sbin/flashrom"
        codes = []
        for line in lines:
            results = []
            for board, first in ((theirs, []), (ours, ["flashrom"])):
                done = board.run(*first, "-p", programmer, *line.split(), code=None)
                files = {path.name: hash(path.read_bytes()) for path in board.folder.glob("*.bin")}
                results.append((done.returncode, re.findall(SCRIPTS_LOOK_FOR, done.stdout.decode(), re.M), files))
            self.assertEqual(results[1], results[0], f"{line}\n{done.said}")
            codes.append(done.returncode)
        return codes

    def test_whole_chips(self):
        lines = ("", "--flash-name", "--flash-size", "-r out.bin", "-v new.bin", "-w new.bin", "--write=new.bin")
        self.assertEqual(self.same(*lines), [0, 0, 0, 0, 3, 0, 0])
        self.assertEqual(self.same("--verify old.bin", "-nVw new.bin", "-E"), [0, 0, 0])

    def test_regions(self):
        codes = self.same(
            "-l layout -i app -i boot:part.bin -r out.bin",
            "-l layout -i boot -v new.bin",
            "--layout layout --include app -N -w new.bin",
            "-l layout --image boot:boot.bin -w new.bin",
            "-l layout -i boot:boot.bin -i app -v new.bin",
            "-l layout -i app -E",
        )
        self.assertEqual(codes, [0] * 6)

    def test_maps_in_the_flash(self):
        lines = ("--fmap -i APP -w new.bin", "--fmap-file new.bin -i APP:app.bin -r out.bin")
        self.assertEqual(self.same(*lines, contents=with_fmap(noise(SIZE), 0x11000)), [0, 0])
        self.assertEqual(self.same("--ifd -i bios -w new.bin", contents=with_descriptor(noise(SIZE))), [0])

    def test_mistakes(self):
        codes = self.same(
            "-w boot.bin",
            "-r out.bin -E",
            "-w new.bin old.bin",
            "-n -v old.bin",
            "-c W25Q128.V -w new.bin",
            "-c NO-SUCH-CHIP",
            "-i app -w new.bin",
            "-l layout -i app -i overlap -w new.bin",
            "-l layout -i app:boot.bin -w new.bin",
            "--ifd -i bios -w new.bin",
        )
        self.assertEqual(codes, [1] * 10)
        self.assertEqual(self.same("", chip="none"), [1])
        self.assertEqual(self.same("", programmer="ft2232_spi"), [1])

    def test_protection(self):
        codes = self.same(
            "--wp-list --wp-status",
            "--wp-range=0,0x40000 --wp-enable --wp-status",
            "-l layout -i app -N -w new.bin",
            "--wp-status",
            "--wp-disable --wp-status",
            "-l layout --wp-region boot",
            "--wp-range 0x1000,0x1000",
            "--wp-range 0,0 --wp-status",
            chip="W25Q128JV",
            contents=noise(16384 * KIB),
        )
        self.assertEqual(codes, [0, 0, 0, 0, 0, 0, 1, 0])

    def test_a_chip_that_wp_locks(self):
        self.assertEqual(self.same("-w new.bin", "-E", status="0x9C", wp="low"), [2, 1])

    def test_programmers(self):
        for adapter, programmer, wiring in (
            ("ft232h", "ft2232_spi:type=232h,port=a,divisor=6,serial=EMULATED,gpiol1=H,gpiol2=L", None),
            ("ft2232h", FT2232H + ",description=Dual RS232-HS,gpiol0=C", "cs=D4"),
            ("ft2232h", FT2232H + ",csgpiol=3", "cs=D7"),
        ):
            with self.subTest(programmer):
                self.assertEqual(self.same("-w new.bin", programmer=programmer, adapter=adapter, pins=wiring), [0])

    def test_port_b(self):
        self.assertEqual(self.same("-w new.bin", programmer=FT2232H + ",port=b", channel="B"), [0])

    def test_labgrid_with_only_the_tools_path_set(self):
        board = make_board(self)
        tool = board.folder / "flashrom"
        tool.symlink_to(FLASHTOOL)
        targets = (
            f"{{main: {{resources: {{Flashrom: {{programmer: '{FT2232H}'}}}}, drivers: {{FlashromDriver: {{}}}}}}}}"
        )
        board.file(f"targets: {targets}\ntools: {{flashrom: {tool}}}\n".encode(), "env.yaml")
        # The emulator keeps the clock of its process, so only the tool may load it.
        environment = emulator_environment(board.folder, board.chip)
        preload = f"import os; os.environ['LD_PRELOAD'] = {environment.pop('LD_PRELOAD')!r}"
        env = {**os.environ, **environment, "XDG_STATE_HOME": str(board.state)}
        subprocess.run([sys.executable, "-c", preload + LABGRID], cwd=board.folder, env=env, check=True)
        board.expect((board.folder / "new.bin").read_bytes())


class BeyondFlashrom(unittest.TestCase):
    def flashrom(self, board, line, programmer=FT2232H, **options):
        return board.run("flashrom", "-p", programmer, *line.split(), **options)

    def test_the_name_that_is_found_can_be_given_back_as_skulls_does(self):
        for chip, options, name in (
            ("MX25L6406E", {}, "MX25L6406E/MX25L6408E"),
            ("W25Q128JV", {}, "W25Q128.V"),
            ("TH25Q-40UA", {}, "TH25Q-40UA"),
            ("TH25Q-40UA", {"id": "5A4013"}, "SFDP-capable chip"),
        ):
            board = EmulatedBoard(self, chip, contents=b"", **options)
            for words in ([], ["-c", name]):
                said = board.run("flashrom", "-p", FT2232H, *words).said
                self.assertEqual(re.findall(r'Found .*"(.*)"', said), [name])

    def test_a_chip_without_sfdp_is_not_taken_for_one_with_it(self):
        board = make_board(self)
        board.run("flashrom", "-p", FT2232H, "-c", "SFDP-capable chip", "-E", code=1)
        board.expect(board.original)

    @long_repeat
    def test_other_adapters(self):
        for adapter, programmer in (
            ("ch341a", "ch341a_spi"),
            ("ch347t", "ch347_spi:spispeed=7.5M"),
            ("ft4222h", "ft4222_spi:spispeed=20000,iomode=quad"),
        ):
            board = make_board(self, adapter=adapter)
            self.flashrom(board, "-l layout -i boot:boot.bin -N -w old.bin", programmer)
            board.expect(patched(board.original, 0, noise(4096, 4)))

    def test_what_is_not_supported_is_refused_by_name(self):
        board = make_board(self)
        for programmer, line, text in (
            ("internal", "", "'internal' is not supported"),
            (FT2232H + ",speed=1", "", "parameter speed"),
            (FT2232H + ",serial=", "", "serial has no value"),
            (FT2232H + ",divisor=3", "", "divisor=3"),
            (FT2232H + ",port=C", "", "channel 'C'"),
            (FT2232H + ",description=Other", "", "plugged in: FT2232H"),
            ("ft2232_spi:type=jtagkey,gpiol0=L", "", "gpiol0"),
            ("ft2232_spi:type=google-servo-v2,serial=S", "", "no adapter matches ft2232_spi:type=google-servo-v2"),
            ("ch341a_spi:spispeed=1", "", "parameter spispeed"),
            ("linux_spi:dev=absent,spispeed=8000", "", "absent"),
            ("serprog:dev=absent:115200", "", "/absent: No such file"),
            ("serprog", "", "a device or an address"),
            (FT2232H, "-l layout", "no region"),
            (FT2232H, "-f", "-f is not supported"),
            (FT2232H, "--flash-contents old.bin", "--flash-contents is not supported"),
            (FT2232H, "--fast", "--fast is not supported"),
            (FT2232H, "-o new.bin", "same file"),
        ):
            with self.subTest(programmer=programmer, line=line):
                self.assertIn(text, self.flashrom(board, line + " -w new.bin", programmer, code=1).said)
        board.expect(board.original)

    def test_a_bad_image_leaves_the_protection_alone(self):
        board = make_board(self, status="0x1C")
        self.flashrom(board, "--wp-range 0,0 -w boot.bin", code=1)
        self.assertEqual(board.json("status")["status"], 0x1C)

    def test_a_region_that_lies_elsewhere_in_the_image_is_refused(self):
        board = make_board(self, contents=with_fmap(noise(SIZE), 0x11000))
        board.file(with_fmap(noise(SIZE, 2), 0x20000), "moved.bin")
        self.assertIn("APP is at", self.flashrom(board, "--fmap -i APP -w moved.bin", code=1).said)
        board.expect(board.original)

    def test_pipes_and_the_log(self):
        board = make_board(self)
        self.assertTrue(self.flashrom(board, "-r - -o log").stdout == board.original)
        self.assertRegex((board.folder / "log").read_text(), "(?s)Found Winbond.*FT2232H.*Reading flash")
        self.assertIn("verify  100%", self.flashrom(board, "-v - -o log --progress", stdin=noise(SIZE, 9), code=3).said)
        self.assertIn("hint:", (board.folder / "log").read_text())

    def test_hints_name_flashroms_options(self):
        board = make_board(self, "W25Q128JV")
        self.assertIn("or leave out -c\n", self.flashrom(board, "-c MX25L6405 -E", code=1).said)
        said = self.flashrom(board, "--wp-range 0,0x1234", code=1).said
        self.assertRegex(said, r"nearest possible: start=0x0 length=0x\w+ .*; --wp-list shows all\n")

    def test_a_hint_for_an_option_that_flashrom_lacks_has_a_command_that_takes_it(self):
        board = make_board(self, "BH25D80A", id="5A4014")
        said = self.flashrom(board, "-r it's.bin", FT2232H + ",divisor=4", code=1).said
        (command,) = re.findall(r"For --chipdb, which flashrom's command line lacks, use `flashtool (.*)`", said)
        words = shlex.split(command)
        self.assertEqual(" ".join(words), "read it's.bin --adapter ft2232h --channel A --usb-port 1-1 --clock 15MHz")
        board.run(*words, "--chip", "BH25D80A")
        self.assertTrue((board.folder / "it's.bin").read_bytes() == board.contents)

    def test_a_low_voltage_chip_needs_its_voltage_from_the_environment(self):
        board = SimBoard(self, "W25Q16JW", contents=b"")
        self.assertIn("FLASHTOOL_VOLTAGE", board.run("flashrom", "-E", code=1).said)
        os.environ["FLASHTOOL_VOLTAGE"] = "1.8"
        self.addCleanup(os.environ.pop, "FLASHTOOL_VOLTAGE")
        self.assertIn("simulator", board.run("flashrom", "-E").said)


main()
