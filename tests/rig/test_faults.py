"""Bad links, stuck chips, interruptions and failing parts, on the rig."""
import unittest

import scenarios
from harness import RigBoard, main


class FaultsOnTheRig(unittest.TestCase, scenarios.Faults):
    board = RigBoard
    id_option = "chip.id"
    quad_starts = [
        {"start": "xip-quad", "status": "0x200", "io2": 4, "io3": 5},
        {"start": "qpi", "chip.exit_qpi": "0xFF"},
    ]


main(needs_rig=True)
