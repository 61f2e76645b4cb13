"""Runs the built flashtool on a board: its own simulator, or the rig in ../shared."""
import functools
import json
import os
import random
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
FLASHTOOL = os.environ.get("FLASHTOOL", str(ROOT / "build/flashtool"))
EMULATOR = Path(FLASHTOOL).parent / "tests/libemulator.so"
RIG = ROOT.parent / "shared/rig/run"
SANITIZED = any(name in Path(FLASHTOOL).read_bytes() for name in (b"__asan_init", b"__tsan_init"))
long_repeat = unittest.skipIf(SANITIZED, "it repeats at length what shorter tests run under the sanitizers")
KIB = 1024
MIB = 1024 * KIB

SIZES = {"TH25Q-40UA": 512 * KIB, "TH25Q-80HB": 1024 * KIB, "BH25D80A": 1024 * KIB, "FT25H16": 2048 * KIB}
REFERENCE_CHIPS = list(SIZES)  # The smallest comes first, for `varied`.
SIZES.update({"W25Q128JV": 16384 * KIB, "MX25L25635F": 32768 * KIB})
QUAD_PINS = ("--pins", "io2=D4,io3=D5")
ICE40_PINS = "cs=D4,reset=D7,done=D6"


def varied(*cases, keep=1):
    """All the cases, or under the sanitizers the first `keep`: the rest must run the same code on other data."""
    return cases[:keep] if SANITIZED else cases


@functools.lru_cache(maxsize=8)
def noise(size, seed=1):
    return random.Random(seed).randbytes(size)


def patched(old, offset, new):
    return old[:offset] + new + old[offset + len(new) :]


def simulated(chip, options, file):
    return f"{chip}{''.join(f',{k}={v}' for k, v in options.items())}:{file}"


def emulator_environment(
    folder, chip, adapter="ft2232h", pins=None, usb_interval="125us", usb_error="", flaw="", channel="A", **options
):
    # The loader only warns of a missing library, and the program would then look for real adapters.
    assert EMULATOR.exists(), f"{EMULATOR} has not been built"
    return {
        "LD_PRELOAD": str(EMULATOR),
        "EMULATOR_CHIP": simulated(chip, options, folder / "0.bin"),
        "EMULATOR_ADAPTER": adapter,
        "EMULATOR_USB_INTERVAL": usb_interval,
        "EMULATOR_USB_ERROR": usb_error,
        "EMULATOR_FLAW": flaw,
        "EMULATOR_CHANNEL": channel,
        "EMULATOR_REPORT": str(folder / "report.txt"),
        **({"EMULATOR_PINS": pins} if pins else {}),
    }


class Board:
    """A chip full of random bytes that stays powered between commands."""

    def __init__(self, test, chip="TH25Q-80HB", contents=None, **setup):
        self.test, self.chip, self.setup = test, chip, setup
        self.folder = Path(test.enterContext(tempfile.TemporaryDirectory()))
        self.state = self.folder / "state"
        self.original = noise(SIZES.get(chip, 0)) if contents is None else contents
        (self.folder / "0.bin").write_bytes(self.original)

    @property
    def contents(self):
        return (self.folder / "0.bin").read_bytes()

    @property
    def journals(self):
        return list(self.state.rglob("*.journal"))

    def file(self, data, name="image.bin"):
        (self.folder / name).write_bytes(data)
        return self.folder / name

    def run(self, *words, code=0, stdin=b"", preexec=None, **faults):
        """`code` is the exit code to expect, or a set of them. With None, the caller must check it."""
        env = {**os.environ, "XDG_STATE_HOME": str(self.state), "XDG_CONFIG_HOME": str(self.folder / "config")}
        command = self.command([str(word) for word in words], {**self.setup, **faults}, env)
        done = subprocess.run(command, input=stdin, capture_output=True, env=env, cwd=self.folder, preexec_fn=preexec)
        done.said = (done.stdout + done.stderr).decode(errors="replace")
        self.check(done)
        if code is not None:
            codes = code if isinstance(code, set) else {code}
            self.test.assertIn(done.returncode, codes, f"{words} {faults}\n{done.said[-2000:]}")
        return done

    def json(self, *words, **options):
        return json.loads(self.run(*words, "--json", **options).stdout)

    def refuses(self, code, text, *words, **faults):
        error = self.json(*words, code=code, **faults)["error"]
        self.test.assertEqual(error["code"], code)
        self.test.assertTrue(error["hint"])
        self.test.assertIn(text, f"{error['message']}\n{error['hint']}")

    def expect(self, contents):
        self.test.assertTrue(self.contents == contents, "the chip holds other bytes")


class SimBoard(Board):
    def command(self, words, options, env):
        env["FLASHTOOL_ADAPTER"] = "sim:" + simulated(self.chip, options, "0.bin")
        return [FLASHTOOL, *words]

    def check(self, done):
        self.test.assertNotIn("misused", done.said)


class EmulatedBoard(Board):
    """The simulator behind USB. `program` may be any user of libusb."""

    program = FLASHTOOL

    def command(self, words, options, env):
        env.pop("FLASHTOOL_ADAPTER", None)
        env.update(emulator_environment(self.folder, self.chip, **options))
        return [self.program, *words]

    def check(self, done):
        report = self.folder / "report.txt"
        self.report = report.read_text() if report.exists() else ""
        self.test.assertNotIn("misused", self.report, done.said[-2000:])
        if self.program == FLASHTOOL:
            self.test.assertNotRegex(self.report, "pins driven|MPSSE mode, driver bound")


class RigBoard(Board):
    report = None

    def command(self, words, options, env):
        env.pop("FLASHTOOL_ADAPTER", None)
        settings = [f"{k}={v}" for k, v in {"dir": self.folder, "chip": self.chip, **options}.items()]
        places = {"spidev": ["-a", "spidev:/dev/spidev0.0"], "serprog": ["-a", "serprog:/dev/ttyACM0"]}
        node = places.get(options.get("adapter"), [])
        return [RIG, *settings, "--", FLASHTOOL, *words, *node]

    def check(self, done):
        path = self.folder / "report.json"
        self.report = json.loads(path.read_text())["boards"][0] if path.exists() else {}
        self.test.assertEqual(self.report.get("violations", {}), {}, done.said[-2000:])
        self.test.assertFalse(self.report.get("driver_bound") and self.report["port_mode"] == "mpsse")


def main(needs_rig=False):
    if needs_rig and not RIG.exists():
        sys.exit(77)
    unittest.main()
