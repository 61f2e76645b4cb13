"""What `cmake --install` puts down: the command, its completions, and the library."""
import os
import pty
import re
import select
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

from harness import FLASHTOOL, ROOT, SANITIZED, main
from manual import dead_links
from scenarios import SEABIOS

# What is typed, and what one press of Tab makes of it.
COMPLETIONS = {
    "blank": "blank-check",
    "protect cl": "protect clear",
    "write --unp": "write --unprotect",
    "--chip th25q-8": "--chip TH25Q-80HB",
    "detect -a icebr": "detect -a icebreaker",
    "-a sim:FT25H16": "-a sim:FT25H16",
    "-a sim:TH25Q-4": "-a sim:TH25Q-40UA",
    "read --format sr": "read --format srec",
    "write firm": "write firmware.bin",
}


@unittest.skipIf(SANITIZED, "the sanitized library cannot be linked into other programs")
class Installed(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.prefix = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        subprocess.check_output(["cmake", "--install", Path(FLASHTOOL).parent, "--prefix", cls.prefix])

    def setUp(self):
        self.home = Path(self.enterContext(tempfile.TemporaryDirectory()))
        (self.home / "firmware.bin").write_bytes(SEABIOS.read_bytes())
        self.env = {"HOME": self.home, "PATH": f"{self.prefix}/bin:/usr/bin:/bin", "TERM": "vt100"}
        self.env["CXX"] = os.environ.get("CXX", "c++")

    def shell(self, line, **env):
        done = subprocess.run(line, shell=True, cwd=self.home, env=self.env | env, capture_output=True, text=True)
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
        return done.stdout

    def installed(self, pattern):
        (path,) = self.prefix.glob(pattern)
        return path

    def test_the_main_job_and_the_version(self):
        self.shell("flashtool -a sim:TH25Q-80HB:chip.bin write firmware.bin")
        self.assertTrue((self.home / "chip.bin").read_bytes().startswith(SEABIOS.read_bytes()))
        version = re.search(r"flashtool VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[1]
        self.assertEqual(self.shell("flashtool --version"), f"flashtool {version}\n")

    def test_every_profile_has_a_udev_rule_and_a_modalias(self):
        def text(pattern):
            return "".join(path.read_text().lower() for path in self.prefix.glob(pattern))

        known = set(re.findall(r'"(\w{4}):(\w{4})"', text("share/flashtool/chipdb/profiles/*")))
        self.assertIn(("0403", "6014"), known)
        for grant in ('tag\\+="uaccess"', 'group="plugdev", mode="0660"'):
            rules = re.findall(r'=="(\w{4})", \S*=="([\w|]+)", ' + grant + "\n", text("lib/udev/rules.d/*"))
            self.assertEqual({(vendor, each) for vendor, products in rules for each in products.split("|")}, known)
        self.assertEqual(set(re.findall(r"usb:v(\w{4})p(\w{4})", text("share/metainfo/*"))), known)

    def test_every_link_of_the_installed_manual_leads_somewhere(self):
        self.assertEqual(dead_links(self.installed("share/doc/flashtool")), [])

    def test_pages_and_chip_files(self):
        pages = sorted(path.name for path in self.prefix.glob("share/man/*/*"))
        self.assertEqual(pages, ["flashtool-chip.5", "flashtool-job.5", "flashtool.1"])
        self.assertIn("FT25H16", self.shell(f"flashtool chips --chipdb {self.prefix}/share/flashtool/chipdb"))

    def test_the_links_of_other_tools_have_a_folder_of_their_own(self):
        self.assertEqual([path.name for path in self.prefix.glob("bin/*")], ["flashtool"])
        path = f"{self.prefix}/libexec/flashtool:/usr/bin"
        self.shell("iceprog firmware.bin", PATH=path, FLASHTOOL_ADAPTER="sim:TH25Q-80HB:chip.bin")
        self.assertIn(
            "VERIFIED", self.shell("flashrom -v - <chip.bin", PATH=path, FLASHTOOL_ADAPTER="sim:TH25Q-80HB:chip.bin")
        )

    def test_the_python_example_passes(self):
        if not list(self.prefix.glob("lib/python*")):
            self.skipTest("this build has no Python module")
        example = self.installed("share/doc/flashtool/docs/example-python")
        line = f"{sys.executable} -B -m pytest -p no:cacheprovider {example}"
        self.assertIn("3 passed", self.shell(line, PYTHONPATH=self.installed("lib/python*/*-packages")))

    def check_fixture(self, **env):
        self.assertIn("TESTED, with 4096 bytes protected", self.shell("./fixture sim:TH25Q-80HB:chip.bin", **env))
        self.assertEqual((self.home / "chip.bin").read_bytes()[0x100:0x107], b"TESTED\xff")

    def test_the_example_builds_with_find_package(self):
        example = self.installed("share/doc/flashtool/docs/example-library")
        self.shell(f"cmake -G Ninja -DCMAKE_PREFIX_PATH={self.prefix} {example} && ninja")
        self.check_fixture()

    def test_the_example_builds_with_pkg_config(self):
        folder = self.installed("lib*/**/pkgconfig")
        line = f"$CXX -std=c++20 {ROOT}/docs/example-library/fixture.cpp -o fixture"
        self.shell(line + " $(pkg-config --cflags --libs flashtool)", PKG_CONFIG_PATH=folder)
        self.check_fixture(LD_LIBRARY_PATH=folder.parent)

    def test_the_library_alone_reaches_otp_status_bits_and_hex_files(self):
        folder = self.installed("lib*/**/pkgconfig")
        line = f"$CXX -std=c++20 {ROOT}/tests/project/library_user.cpp -o user"
        self.shell(line + " $(pkg-config --cflags --libs flashtool)", PKG_CONFIG_PATH=folder)
        (self.home / "two.hex").write_text(":02100000AA55EF\n:00000001FF\n")
        self.shell("./user two.hex", LD_LIBRARY_PATH=folder.parent)

    def check_tab_key(self, shell, setup):
        """Types each line into a shell on a terminal, and has `echo` show what it has become."""
        terminal, far_end = pty.openpty()
        self.addCleanup(os.close, terminal)
        streams = dict.fromkeys(("stdin", "stdout", "stderr"), far_end)
        process = self.enterContext(subprocess.Popen(["setsid", "-c", *shell], cwd=self.home, env=self.env, **streams))
        self.addCleanup(process.kill)
        os.close(far_end)

        def enter(keys):
            os.write(terminal, keys.encode() + b"\n")
            shown = b""
            while not (found := re.search(rb"(?s)got:(.*?)\r\n.*ready>", shown)):
                self.assertTrue(select.select([terminal], [], [], 60)[0], shown)
                shown += os.read(terminal, 4096)
            return found[1].decode().strip()

        enter(f"{setup}; PS1=rea''dy'>'; echo go''t:")
        for typed, expected in COMPLETIONS.items():
            self.assertEqual(enter(f"flashtool {typed}\t\x01echo go''t: "), "flashtool " + expected)

    def test_bash_completes(self):
        self.check_tab_key(["bash", "--norc", "-i"], f". {self.installed('share/bash-completion/*/flashtool')}")

    def test_zsh_completes(self):
        folder = self.installed("share/zsh/*")
        self.check_tab_key(["zsh", "-f", "-i"], f"bindkey -e; fpath+={folder}; autoload compinit; compinit -u")

    def test_fish_completes(self):
        script = self.installed("share/fish/*/flashtool.fish")
        for typed, expected in COMPLETIONS.items():
            offered = self.shell(f"fish -N -c 'source {script}; complete -C \"flashtool {typed}\"'")
            self.assertEqual(offered.split(), expected.split()[-1:])


main()
