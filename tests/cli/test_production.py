"""Jobs, gangs, the loop and the log, on the simulator."""
import concurrent.futures
import csv
import hashlib
import io
import json
import os
import random
import shutil
import signal
import subprocess
import time
import unittest
import zlib

from harness import FLASHTOOL, KIB, ROOT, SANITIZED, SimBoard, main, noise, patched

CHIP = "TH25Q-40UA"
IMAGE = noise(300, seed=2)
HEAD = f'version = 1\nparts = ["{CHIP}"]\n'
BODY = f"""
[[image]]
file = "image.bin"
sha256 = "{hashlib.sha256(IMAGE).hexdigest()}"
[[field]]
name = "serial"
source = "counter"
first = 1
last = 5000
encoding = "big-endian"
offset = 16
length = 4
"""
KEY = '[[field]]\nname = "key"\nsource = "csv"\nfile = "keys.csv"\ncolumn = "key"\noffset = 32\nlength = 8\n'
# In at 1 s with two bounces, and out at 3 s with one.
HAND = "1s/1.05s/1.1s/1.3s/1.35s/3s/3.1s/3.2s"


def sockets(*options):
    return [word for each in options for word in ("-a", f"sim:{CHIP}{each}")]


class Bench(SimBoard):
    def __init__(self, test, top="", more="", body=BODY, **setup):
        super().__init__(test, CHIP, **setup)
        self.file(IMAGE)
        self.file((HEAD + top + body + more).encode(), "job.toml")
        self.log = self.folder / "production.jsonl"

    @property
    def records(self):
        return [json.loads(line) for line in self.log.read_text().splitlines()]

    @property
    def serials(self):
        return [int(record["values"]["serial"]) for record in self.records if record["values"]]

    def start(self, *words):
        env = {**os.environ, "XDG_STATE_HOME": str(self.state), "XDG_CONFIG_HOME": str(self.folder / "config")}
        command = [FLASHTOOL, "run", "job.toml", *words]
        return subprocess.Popen(command, cwd=self.folder, env=env, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)


class Jobs(unittest.TestCase):
    def test_the_example(self):
        bench = SimBoard(self, "W25Q32JV", contents=b"")
        folder = bench.folder / "example"
        shutil.copytree(ROOT / "docs/example-job", folder, ignore=shutil.ignore_patterns("counters*", "*.jsonl"))
        words = ("run", "example/sensor.toml", "--set", "lot=L42")
        self.assertIn("SN-001000 (1000 left)", bench.run(*words, "--dry-run").said)
        self.assertEqual(list(folder.glob("counters*")) + list(folder.glob("*.jsonl")), [])
        bench.run(*words)
        unit = bench.json(*words)["units"][0]
        block = b"SN-001001".ljust(16, b"\0") + bytes.fromhex("020000001001").ljust(16, b"\xff")
        block += (
            bytes.fromhex(unit["uid"]).ljust(16, b"\xff")
            + b"L42".ljust(8, b"\0")
            + b"\xff" * 8
            + b"Sensor B".ljust(16, b"\0")
        )
        firmware = (folder / "firmware.bin").read_bytes().ljust(4096 * KIB, b"\xff")
        bench.expect(patched(firmware, 0x7000, block + zlib.crc32(block).to_bytes(4, "little")))
        self.assertEqual(bench.json("protect", "status")["protected"], [{"offset": 0, "length": 32 * KIB}])
        self.assertEqual(json.loads((folder / "production.jsonl").read_text().splitlines()[1]), unit)
        self.assertEqual(unit["job"]["sha256"], hashlib.sha256((folder / "sensor.toml").read_bytes()).hexdigest())
        self.assertAlmostEqual(sum(unit["phases"].values()), unit["seconds"], places=2)
        bench.run(*words)  # Rework, through the protection and over the OTP.

    def test_formats_and_regions(self):
        records = b":020000040800F2\n:0100100009E6\n:00000001FF\n"
        body = f"""
            image = [{{ file = "a.hex", base = 0x08000000, sha256 = "{hashlib.sha256(records).hexdigest()}" }},
                     {{ file = "image.bin", region = "app", fill = 0, sha256 = "{hashlib.sha256(IMAGE).hexdigest()}" }}]
            field = [{{ name = "lot", source = "set", region = "app", offset = 500, length = 2 }}]
            protect = {{ region = "boot" }}"""
        bench = Bench(self, top='layout = "l"\n', body=body)
        bench.file(records, "a.hex")
        bench.file(b"0:fff boot\n1000:11ff app\n", "l")
        bench.run("run", "job.toml", "--set", "lot=L1")
        bench.expect(patched(patched(bench.original, 16, b"\x09"), 4096, patched(IMAGE.ljust(512, b"\0"), 500, b"L1")))
        self.assertEqual(bench.json("protect", "status")["protected"], [{"offset": 0, "length": 4096}])

    def test_the_job_says_which_namesake_it_is(self):
        bench = Bench(self)
        bench.file(f'version = 1\nparts = "W25Q64JV"\n{BODY}[status]\nQE = 1\n'.encode(), "job.toml")
        self.assertEqual(bench.json("run", "job.toml", "-a", "sim:W25Q64JV")["units"][0]["chip"]["name"], "W25Q64JV")

    def test_a_crc_counts_bytes_that_are_kept(self):
        crc = '[[field]]\nname="c"\nsource="crc32"\nover={offset=8,length=1000}\nencoding="big-endian"\noffset=2000\n'
        bench = Bench(self, more=crc)
        bench.run("run", "job.toml")
        wanted = patched(patched(bench.original, 0, IMAGE), 16, b"\0\0\0\1")
        bench.expect(patched(wanted, 2000, zlib.crc32(wanted[8:1008]).to_bytes(4, "big")))

    def test_mistakes_are_found_before_the_chip_is_touched(self):
        for old, new, said in [
            ("first", "frist", "job.toml:10: unknown key 'frist'"),
            ("source", "sorce", "job.toml:9: unknown key 'sorce'"),
            ('sha256 = "', 'sha256 = "0', "job.toml:6: image.bin is not the expected file"),
            ("length = 4", "length = 1", "'5000' does not fit in 1 byte"),
            ("offset = 16", 'offset = "512K"', "do not fit"),
            ("offset = 16", "offset = 0\notp = 4", "no OTP register 4"),
            ("length = 4", "length = 4\n[status]\nXYZ = 1", "job.toml:16: the TH25Q-40UA has no status bit XYZ"),
            ("length = 4", "length = 4\n[protect]\nlength = 5", "cannot protect exactly"),
            ("length = 4", "length = 17\n" + KEY, "key overlaps serial"),
            ("length = 4", "length = 4\n" + KEY, "keys.csv:3: field key: 'much too long' has 13 bytes"),
        ]:
            with self.subTest(said):
                bench = Bench(self, body=BODY.replace(old, new))
                bench.file(b"key\nfine\nmuch too long\n", "keys.csv")
                bench.refuses(2, said, "run", "job.toml")
                bench.expect(bench.original)
                self.assertFalse(bench.log.exists())

    def test_another_part_fails_and_takes_no_number(self):
        bench = Bench(self)
        bench.refuses(5, "does not allow the FT25H16", "run", "job.toml", "-a", "sim:FT25H16")
        bench.run("run", "job.toml")
        self.assertEqual((bench.serials, len(bench.records)), ([1], 2))

    def test_locks_need_permanent_and_come_last(self):
        bench = Bench(self, top="lock_otp = [1]\n", more="otp = 1\n")
        bench.refuses(5, "--permanent", "run", "job.toml")
        bench.expect(bench.original)
        stuck = next(at for at, byte in enumerate(IMAGE) if byte & 1 == 0)
        bench.run("run", "job.toml", "--permanent", stuck=stuck, code=6)
        bench.run("run", "job.toml", "--permanent")
        bench.refuses(5, "locked for good", "run", "job.toml", "--permanent")
        self.assertEqual(bench.serials, [1, 2, 3])

    def test_secrets_stay_secret(self):
        crc = '[[field]]\nname="c"\nsource="crc32"\nover={offset=32,length=8}\nencoding="big-endian"\noffset=40\n'
        bench = Bench(self, more=KEY + "secret = true\n" + crc)
        bench.file(b"key\nzzhidden\nzzhiddem\n", "keys.csv")
        said = (
            bench.run("run", "job.toml", "--dry-run").said
            + bench.run("run", "job.toml", "-v", "--json", "--trace", "t").said
        )
        said += (bench.folder / "t").read_text()
        self.assertIn("hidden)", said)
        self.assertEqual(bench.contents[32:40], b"zzhidden")
        said += bench.run("run", "job.toml", *sockets(",stuck=32"), code=6).said
        bench.file(b"key\nzzhidden and long\n", "keys.csv")
        said += bench.run("run", "job.toml", code=2).said + bench.log.read_text()
        for leak in ("zzhidde", b"zzhidde".hex().upper(), "7Ah", f"{zlib.crc32(b'zzhidden'):08X}"):
            self.assertNotIn(leak, said)

    def test_used_rows_may_not_change(self):
        bench = Bench(self, more=KEY)
        bench.file(b"key\nb\n", "keys.csv")
        bench.run("run", "job.toml")
        bench.refuses(5, "keys.csv is exhausted", "run", "job.toml")
        bench.file(b"key\na\nb\n", "keys.csv")
        bench.refuses(5, "not those that were issued", "run", "job.toml")
        bench.file("Key;Note\r\nb;\r\nc;new\r\n".encode("utf-16"), "keys.csv")
        self.assertEqual(bench.json("run", "job.toml")["units"][0]["values"]["key"], "c")

    def test_lost_counters_stop_the_line(self):
        bench = Bench(self)
        bench.run("run", "job.toml")
        (bench.folder / "counters.json").unlink()
        bench.refuses(5, "missing or out of date", "run", "job.toml")


class Gangs(unittest.TestCase):
    def test_faults_stay_in_their_sockets(self):
        bench = Bench(self)
        gang = sockets(":a.bin", ",stuck=16", ",cut=1", ",hang=1", ":b.bin")
        result = bench.json("run", "job.toml", "--gang", *gang, code=6)
        self.assertEqual([unit.get("error", {}).get("code") for unit in result["units"]], [None, 6, 3, 7, None])
        self.assertIn("failures on sim2, sim3, sim4", result["error"]["message"])
        self.assertEqual(sorted(bench.serials), [1, 2, 3, 4, 5])
        serial = int(result["units"][4]["values"]["serial"]).to_bytes(4, "big")
        self.assertEqual((bench.folder / "b.bin").read_bytes()[:300], patched(IMAGE, 16, serial))
        report = bench.json("report", bench.log)
        self.assertEqual((report["yield"], report["causes"]), (0.4, {"adapter": 1, "chip": 1, "mismatch": 1}))
        self.assertEqual(report["sockets"]["sim3"]["failed"], 1)

    def test_a_journal_without_a_unique_id_holds_up_only_its_socket(self):
        bench = Bench(self)
        for name in "ab":
            bench.file(noise(8192), name)
        for fault, codes in ((",cut=1", [3, None]), ("", [5, None])):
            gang = ("--gang", "-a", f"sim:FT25H16{fault}:a", "-a", "sim:FT25H16:b", "--trace", "t.txt")
            units = bench.json("write", "image.bin", *gang, code=codes[0])["units"]
            self.assertEqual([unit.get("error", {}).get("code") for unit in units], codes)
        self.assertEqual(sorted(path.name for path in bench.folder.glob("t*")), ["t-sim1.txt", "t-sim2.txt"])

    def test_write_verify_and_erase(self):
        bench, gang = Bench(self), ("--gang", *sockets(":a.bin", ":b.bin"))
        self.assertIn("2 of 2 passed", bench.run("write", "-", *gang, stdin=IMAGE).said)
        bench.run("verify", "image.bin", *gang)
        bench.run("erase", "--length", "4K", *gang[:3])
        self.assertEqual(
            [unit["ok"] for unit in bench.json("verify", "image.bin", *gang, code=6)["units"]], [False, True]
        )
        bench.refuses(2, "given twice", "erase", *gang[1:])


class Loops(unittest.TestCase):
    def test_a_bouncing_chip_is_programmed_once(self):
        bench = Bench(self, seat=HAND, every="5s")
        said = bench.run("run", "job.toml", "--loop", "--count", 3, "--progress", "bar").said
        self.assertEqual((bench.serials, len({record["uid"] for record in bench.records})), ([1, 2, 3], 3))
        self.assertEqual(said.count("######    #####    ######   ######"), 3)
        self.assertIn("3 of 3 passed (100.0%)", said)

    def test_a_failure_is_counted_and_the_loop_goes_on(self):
        bench = Bench(self, seat=HAND, every="5s", hang=1)
        result = bench.json("run", "job.toml", "--loop", "--count", 3, code=7)
        self.assertEqual([unit["ok"] for unit in result["units"]], [False, True, True])

    def test_a_lost_adapter_ends_only_its_own_socket(self):
        bench = Bench(self, more='[station]\nsettle = "20ms"\n')
        gang = sockets(",cut=1", ",seat=0s/1s,every=2s")
        count = 8 if SANITIZED else 40
        result = bench.json("run", "job.toml", "--loop", "--gang", "--count", count, *gang, code=3)
        self.assertEqual((result["passed"], result["failed"]), (count - 1, 1))

    def test_a_chip_that_goes_back_in_keeps_its_number(self):
        bench = Bench(self, seat="1s/3s/4s/6s", every="7s")
        self.assertIn("has just passed", bench.run("run", "job.toml", "--loop", "--count", 2).said)
        self.assertEqual(len({record["uid"] for record in bench.records}), 2)

    def test_a_button_starts_each_unit(self):
        bench = Bench(self, more='[station]\nstart = "!C0"\npower = "C1"\n', press="1s/1.2s", every="5s")
        bench.run("run", "job.toml", "--loop", "--count", 2)
        self.assertEqual(bench.serials, [1, 2])

    def test_an_exhausted_range_stops_every_socket(self):
        bench = Bench(self, body=BODY.replace("5000", "5"))
        bench.refuses(
            5, "serial is exhausted", "run", "job.toml", "--loop", "--gang", *sockets(*[",seat=0s/2s,every=3s"] * 3)
        )
        self.assertEqual(sorted(bench.serials), [1, 2, 3, 4, 5])

    def test_a_signal_ends_it(self):
        bench = Bench(self)
        with bench.start("--loop", *sockets("")) as process:
            self.assertIn(b"PASS", process.stdout.readline())
            process.send_signal(signal.SIGTERM)
        self.assertEqual((process.returncode, bench.serials), (128 + signal.SIGTERM, [1]))


class Records(unittest.TestCase):
    def test_no_exported_value_is_a_formula(self):
        bench = Bench(self, more='[[field]]\nname = "lot"\nsource = "set"\noffset = 32\nlength = 20\n')
        bench.run("run", "job.toml", "--set", 'lot==SUM("é",1)')
        rows = csv.DictReader(io.StringIO(bench.run("report", bench.log, "--csv", "-").stdout.decode("utf-8-sig")))
        self.assertEqual([(row["result"], row["value.lot"]) for row in rows], [("PASS", '\'=SUM("é",1)')])
        bench.refuses(2, "the log itself", "report", bench.log, "--csv", "production.jsonl")

    def test_a_thousand_units_with_kills(self):
        bench = Bench(self, more='[station]\nsettle = "20ms"\n')
        units = 40 if SANITIZED else 1000

        def operator(seed):
            chance, shown = random.Random(seed), []
            for _ in range(2000):
                if len(shown) >= units // 2:
                    break
                with bench.start("--loop", "--clock", "1MHz", *sockets(",seat=0s/300ms,every=400ms")) as process:
                    started = time.monotonic()
                    lines = [process.stdout.readline() for _ in range(chance.randrange(20))]
                    # A share of the run so far, so that kills fall all over a unit's cycle on a slow host too.
                    time.sleep(chance.uniform(0, 0.02 + (time.monotonic() - started) / 2))
                    process.kill()
                    lines += process.stdout.readlines()
                self.assertEqual(process.returncode, -signal.SIGKILL)
                shown += [int(line.split(b"serial=")[1].split()[0]) for line in lines]
            return shown

        with concurrent.futures.ThreadPoolExecutor() as pool:
            shown = sum(pool.map(operator, (1, 2)), [])
        serials = bench.serials
        self.assertGreaterEqual(len(shown), units)
        self.assertEqual(len(set(serials)), len(serials))
        self.assertEqual(len(set(shown)), len(shown))
        self.assertLessEqual(set(shown), set(serials))
        if not SANITIZED:  # So few kills may all miss.
            self.assertGreater(max(serials), len(serials), "no kill fell between a reservation and its record")
        report = bench.json("report", bench.log)
        self.assertEqual((report["passed"], report["damaged_lines"]), (len(serials), []))


main()
