"""Several adapters at once, and a whole job, on the rig."""
import json
import shutil
import unittest

from harness import KIB, ROOT, RigBoard, main, noise

CHIP = "TH25Q-40UA"


class Rack(RigBoard):
    def check(self, done):
        super().check(done)
        for board in json.loads((self.folder / "report.json").read_text())["boards"]:
            self.test.assertEqual(board["violations"], {})


class Gang(unittest.TestCase):
    def test_two_faults_leave_six_passes(self):
        rack = Rack(self, CHIP, count=8, clock="real", serial="none")
        image = bytes(32) + noise(32 * KIB, seed=3)
        result = rack.json("write", rack.file(image), "--gang", code=6, **{"3.stuck": "0x10", "5.cut": 40})
        units = result["units"]
        self.assertEqual([unit.get("error", {}).get("code") for unit in units], [None] * 3 + [6, None, 3, None, None])
        self.assertIn(f"failures on {units[3]['socket']}, {units[5]['socket']}", result["error"]["message"])
        for board in (0, 1, 2, 4, 6, 7):
            self.assertTrue((rack.folder / f"{board}.bin").read_bytes().startswith(image))

    def test_listed_ports_and_both_channels(self):
        rack = Rack(self, CHIP, count=3, clock="real")
        erase = ("erase", "--length", "4K", "--gang")
        ports = [unit["socket"] for unit in rack.json(*erase, "--dry-run")["units"]]
        units = rack.json(*erase, "--usb-port", f"{ports[1]},9-9", code=3)["units"]
        self.assertEqual([(unit["socket"], unit["ok"]) for unit in units], [(ports[1], True), ("9-9", False)])
        rack.expect(rack.original)
        units = rack.json(*erase, "--usb-port", ports[0], "--channel", "both", code=4)["units"]  # Only A is wired.
        self.assertEqual(
            [(unit["socket"], unit["ok"]) for unit in units], [(ports[0] + ":A", True), (ports[0] + ":B", False)]
        )

    def test_the_example_job_with_pins_and_a_lock(self):
        rack = Rack(self, "W25Q32JV", contents=b"\xff" * 2**22)
        for name in ("firmware.bin", "units.csv"):
            shutil.copy(ROOT / "docs/example-job" / name, rack.folder)
        job = (ROOT / "docs/example-job/sensor.toml").read_text()
        words = ("run", "job.toml", "--set", "lot=1", "-a", "auto")
        rack.file((job + '[station]\npower = "C1"\npass = "D5"\n').encode(), "job.toml")
        rack.run(*words)
        rack.file(job.replace("# lock_otp", "lock_otp").encode(), "job.toml")
        rack.run(*words, "--permanent", "--loop", "--count", 1)
        self.assertEqual(rack.contents[0x7000:0x7009], b"SN-001001")
        rack.refuses(5, "locked for good", *words, "--permanent")


main(needs_rig=True)
