"""The doctor command."""
import unittest

from harness import QUAD_PINS, EmulatedBoard, SimBoard, main
from scenarios.doctor import Doctor


class Diagnoses(unittest.TestCase, Doctor):
    board = SimBoard
    quad_wiring = {}

    def test_the_doctor_names_a_dead_lane(self):
        SimBoard(self, dead_lane=3).refuses(4, "IO3 (HOLD#) stays high", "doctor", *QUAD_PINS)

    def test_doctor_shows_both_edges(self):
        result = SimBoard(self, delay_ns=40).json("doctor")
        clean = [(each["wrong_bits"] == 0, each["wrong_bits_on_falling_edge"] == 0) for each in result["clocks"]]
        self.assertEqual(clean[:4], [(False, False), (False, True), (False, True), (True, True)])
        self.assertEqual(result["clean_clock_hz"], 20_000_000)

    def test_doctor_says_each_thing_once(self):
        self.assertEqual(EmulatedBoard(self).run("doctor").stderr, b"")
        said = SimBoard(self, miso="low").run("doctor", code=4).said
        self.assertEqual((said.count("stuck low"), said.count("check that the chip has power")), (1, 1))


main()
