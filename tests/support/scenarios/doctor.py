"""The doctor command."""

from harness import QUAD_PINS
from scenarios import results


class Doctor:
    def test_the_doctor_tells_faults_apart(self):
        board = self.board(self, **self.quad_wiring)
        self.assertEqual(list(results(board.json("doctor", *QUAD_PINS), "pass"))[-3:], ["dual", "quad", "protection"])
        self.assertEqual(board.json("status")["status"], 0)
        noisy = self.board(self, noise="1e-4", noise_above_mhz=10).json("doctor")
        self.assertEqual((noisy["clean_clock_hz"], list(results(noisy, "warn"))), (10_000_000, ["clock"]))
        self.board(self, "none").refuses(4, "no answer", "doctor")
        self.board(self, miso="low").refuses(4, "MISO is stuck low", "doctor")
        self.board(self).refuses(5, "2.3 to 3.6 V", "doctor", "--voltage", "1.8")
