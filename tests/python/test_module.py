"""The Python module, as it lies in the build folder."""
import ast
import gc
import json
import os
import pickle
import re
import signal
import subprocess
import sys
import tempfile
import threading
import unittest
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness import FLASHTOOL, ICE40_PINS, KIB, ROOT, main, noise, patched
from ice40 import bitstream

PACKAGES = Path(FLASHTOOL).parent / "python"
if not list(PACKAGES.glob("flashtool/_native*.so")):
    sys.exit(77)
sys.path.insert(0, str(PACKAGES))
import flashtool  # noqa: E402

OLD = noise(1024 * KIB)


class Module(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        os.environ["XDG_STATE_HOME"] = os.environ["XDG_CONFIG_HOME"] = str(self.folder)

    def open(self, faults="", name="chip.bin", **options):
        (self.folder / name).write_bytes(OLD)
        return self.enterContext(
            flashtool.Programmer(adapter=f"sim:TH25Q-80HB{faults}:{self.folder / name}", **options)
        )

    def fails(self, code, call, *args, **keywords):
        with self.assertRaises(flashtool.Error) as raised:
            call(*args, **keywords)
        self.assertEqual(raised.exception.code, code, raised.exception)
        self.assertTrue(raised.exception.hint)
        return raised.exception

    def test_bytes_in_and_out(self):
        flash = self.open(chip="th25q-80hb", clock=10_000_000)
        self.assertEqual((flash.detect().name, flash.detect().size), ("TH25Q-80HB", len(OLD)))
        self.assertEqual((flash.link().clock_hz, flash.link().simulated), (10_000_000, True))
        for data in (b"abc", bytearray(b"def"), memoryview(b"ghi")):
            flash.write(data, offset=5)
            self.assertEqual(flash.read(4, 5), OLD[4:5] + data + OLD[8:9])
        self.assertEqual(flash.erase(1024, 1024, dry_run=True).erases, [(1024, 1024)])
        flash.erase(len(OLD) - 10)
        flash.blank_check(len(OLD) - 10)
        self.assertTrue(flash.read() == patched(OLD, 5, b"ghi")[:-10] + b"\xff" * 10)

    def test_files(self):
        flash, path = self.open(), self.folder / os.fsdecode(b"caf\xe9.hex")
        path.write_text(":02100000AA55EF\n:00000001FF\n")
        flash.write(path)
        flash.write(str(path), offset=16, base=0x1000)
        flash.verify(path)
        self.assertEqual((flash.read(0x1000, 2), flash.read(16, 2)), (b"\xaa\x55",) * 2)
        with self.assertLogs("flashtool") as logs:
            flash.write(self.folder / "chip.bin", len(OLD) - 16, crop=True)
        self.assertIn("leaves out", logs.output[0])
        self.assertIn("absent", self.fails(2, flash.write, self.folder / "absent.bin").message)

    def test_errors(self):
        flash = self.open()
        mismatch = pickle.loads(pickle.dumps(self.fails(6, flash.verify, bytes([OLD[7] ^ 1]), 7)))
        self.assertEqual((mismatch.count, mismatch.ranges, mismatch.pattern), (1, [(7, 1)], "one bit"))
        for call, args in ((flash.read, (0, 2**63)), (flash.erase, (len(OLD),)), (flash.write, (b"",))):
            self.fails(2, call, *args)
        self.fails(2, flash.write, b"x", 2**64 - 1)
        self.fails(2, flash.blank_check, 0, 0)
        self.fails(2, flash.selftest, chip_erase=True)
        self.fails(2, flashtool.Programmer, "sim:none", trace=self.folder / "chip.bin")
        self.fails(2, flashtool.Programmer, "sim:TH25Q-80HB", io="octal")
        self.fails(4, flashtool.Programmer("sim:none").detect)
        for call, args, keywords in (
            (flash.write, (5,), {}),
            (flash.erase, (True,), {}),
            (flash.write, ("file.bin",), {"fill": False}),
            (flash.write, (b"x", -1), {}),
            (flash.write, (b"x",), {"ofset": 5}),
            (flash.write, ("file.bin",), {"regions": "boot"}),
            (flash.lock_otp, (1,), {"permanent": "no"}),
            (flashtool.Programmer, ("sim:none",), {"progress": 5}),
        ):
            self.assertRaises(TypeError, call, *args, **keywords)
        self.assertTrue(flash.read() == OLD)
        flash.close()
        self.fails(2, flash.detect)

    def test_the_code_is_an_enum_that_passes_for_its_number(self):
        error = pickle.loads(pickle.dumps(self.fails(4, flashtool.Programmer("sim:none").detect)))
        self.assertIs(error.code, flashtool.Failure.LINK)
        self.assertEqual((str(error.code), f"{error.code}", json.dumps(error.code)), ("4", "4", "4"))
        header = (ROOT / "include/flashtool/error.hpp").read_text()
        codes = {name.upper(): int(value) for name, value in re.findall(r"(\w+) = (\d+),", header)}
        self.assertEqual({each.name: each.value for each in flashtool.Failure}, codes)

    def test_hints_and_warnings_name_keywords(self):
        flash, path = self.open(), self.folder / "app.hex"
        path.write_text(":0200000490006A\n:02100000AA55EF\n:00000001FF\n")
        self.assertRegex(self.fails(2, flash.write, path).hint, "add base=0x90000000$")
        self.assertIn('map="fmap" or map="ifd"', self.fails(2, flash.write, path, regions=["boot"]).hint)
        self.assertIn("flashtool.list_parts()", self.fails(2, flashtool.Programmer, "sim:NOSUCH").hint)
        with self.assertLogs("flashtool") as logs:
            flash.write(self.folder / "chip.bin", len(OLD) - 16, crop=True)
        self.assertIn("crop=True leaves out", logs.output[0])
        self.assertIn("erase(offset=0x10, length=0x20)", self.fails(6, flash.blank_check, 16, 32).hint)
        flash.protect(0, 64 * KIB)
        self.assertRegex(self.fails(5, flash.write, b"x").hint, r"add unprotect=True .* protect\(0, 0\)")
        self.assertIn("write with unprotect=True", "".join(finding.hint for finding in flash.doctor()))

    def test_salvage(self):
        self.assertEqual(self.open().salvage(5, 9), (OLD[5:14], []))
        # The clip comes off part of the way through.
        data, (doubtful,) = self.open(",seat=0ms/200ms", "lifted.bin").salvage()
        self.assertEqual((doubtful.offset > 0, doubtful.offset + doubtful.length), (True, len(OLD)))
        self.assertTrue(data == OLD[: doubtful.offset].ljust(len(OLD), b"\xff"))

    def test_protection_status_and_otp(self):
        flash = self.open()
        flash.protect(0, 64 * KIB)
        self.assertEqual(flash.protected_ranges(), [(0, 64 * KIB)])
        self.fails(5, flash.write, b"x")
        flash.write(b"x", unprotect=True)
        flash.set_status({"QE": True})
        self.assertTrue(flash.status().bits["QE"])
        flash.write_otp(1, b"key", 2)
        self.fails(5, flash.lock_otp, 1)
        flash.lock_otp(1, permanent=True)
        self.assertEqual((flash.read_otp(1)[:5], flash.otp()[0].locked), (b"\xff\xffkey", True))
        self.assertEqual(flash.transfer(b"\x9f", 3).hex().upper(), flash.detect().jedec_id)
        self.assertNotIn("fail", [finding.result for finding in flash.doctor() + flash.selftest()])

    def test_the_flash_can_be_used_after_an_sram_load(self):
        flash = self.open(",fpga=ice40", pins=ICE40_PINS)
        for _ in range(2):
            self.assertEqual(flash.read(0, 9), OLD[:9])
            flash.load_ice40(bitstream())
        flash.load_ice40(bitstream(2))
        self.assertTrue(flash.close())

    def test_progress_and_warnings(self):
        seen = []
        flash = self.open(progress=seen.append, io="dual")
        with self.assertLogs("flashtool", "INFO"):
            flash.write(noise(5000, 2))
        self.assertEqual(seen[-1], flashtool.Progress("verify", 5000, 5000))
        flash.progress = lambda _: flash.detect()
        self.assertIn("middle of another call", self.fails(2, flash.read).message)

    def check_stopped_safely(self, flash, new):
        held = flash.read()
        self.assertTrue((held[:100], held[100 + len(new) :]) == (OLD[:100], OLD[100 + len(new) :]))
        self.assertFalse(held[100 : 100 + len(new)] == new)
        flash.write(new, 100)

    def test_ctrl_c_stops_at_a_safe_point(self):
        self.addCleanup(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.default_int_handler))
        flash, new = self.open(",signal_at=2"), noise(1000 * KIB, 2)
        self.assertRaises(KeyboardInterrupt, flash.write, new, 100)
        self.check_stopped_safely(flash, new)

    def test_a_failure_behind_an_exception_from_a_callback_is_logged(self):
        flash = self.open(",cut=3", progress=lambda now: now.phase == "erase" and 1 / 0)
        with self.assertLogs("flashtool", "WARNING") as logs:
            self.assertRaises(ZeroDivisionError, flash.write, b"\xff" * 10, 100)
        self.assertIn("journal", "".join(logs.output))
        self.fails(3, flash.close)

    def test_python_exits_cleanly_past_a_daemon_thread(self):
        script = """if True:
            import os, threading, flashtool
            working = threading.Event()
            def work():
                while True:
                    flashtool.Programmer("sim:TH25Q-80HB", progress=lambda _: working.set()).write(os.urandom(99999))
            threading.Thread(target=work, daemon=True).start()
            working.wait()"""
        done = subprocess.run([sys.executable, "-B", "-c", script], cwd=PACKAGES, capture_output=True)
        self.assertEqual((done.returncode, done.stderr), (0, b""))

    def test_subclasses_and_cycles(self):
        class Early(flashtool.Programmer):
            def __init__(self):
                self.progress = print

        self.fails(2, Early)
        adapter, owner = f"sim:TH25Q-80HB:{self.folder}/own.bin", []
        owner.append(flashtool.Programmer(adapter, progress=owner.append))
        self.fails(3, flashtool.Programmer, adapter)
        del owner
        gc.collect()
        flashtool.Programmer(adapter).close()

    def test_another_thread_can_stop_the_work(self):
        stop, new = threading.Event(), noise(200 * KIB, 2)
        flash = self.open(cancelled=stop.is_set, progress=lambda now: now.phase == "erase" and stop.set())
        self.fails(128, flash.write, new, 100)
        flash.progress = None
        stop.clear()
        self.check_stopped_safely(flash, new)

    def test_python_runs_while_a_call_waits(self):
        # The call cannot open the pipe until this thread, which needs the GIL, has opened its other end.
        os.mkfifo(self.folder / "pipe")
        flash = self.open()
        with ThreadPoolExecutor() as pool:
            writing = pool.submit(flash.write, self.folder / "pipe")
            (self.folder / "pipe").write_bytes(noise(999, 2))
            writing.result()
        self.assertEqual(flash.read(0, 999), noise(999, 2))

    def test_threads_drive_several_adapters(self):
        flashes = [self.open(name=f"{n}.bin", progress=lambda _: None) for n in range(4)]
        with ThreadPoolExecutor() as pool:
            list(pool.map(lambda n: flashes[n].write(noise(50 * KIB, n + 2)), range(4)))
        for n, flash in enumerate(flashes):
            flash.verify(noise(50 * KIB, n + 2))

    def test_the_stub_matches_the_module(self):
        stub = ast.parse((ROOT / "python/flashtool/_native.pyi").read_text())
        methods = {each.name: each.args for each in stub.body[-1].body if isinstance(each, ast.FunctionDef)}
        public = {name for name in dir(flashtool.Programmer) if not name.startswith("_")} - {"progress"}
        self.assertEqual(public, {name for name in methods if not name.startswith("_")})
        flash, path = self.open(), self.folder / "chip.bin"
        for name in public | {"__init__"}:
            signature = getattr(flashtool.Programmer, name).__doc__.splitlines()[0]
            named = re.findall(r"[( ](\w+): ", signature)
            stubbed = [each.arg for each in methods[name].args + methods[name].kwonlyargs]
            self.assertEqual(stubbed[: len(named)], named)
            rest = dict.fromkeys(stubbed[len(named) :])
            self.assertEqual(bool(rest), "**kwargs" in signature, name)
            if name == "__init__":
                flashtool.Programmer("sim:none", **rest).close()
            elif rest:
                getattr(flash, name)(path, **rest)


main()
