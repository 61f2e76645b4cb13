"""The benchmark's limit, on cases that can be worked out by hand."""
import unittest

from harness import main
from limit import Times, chip_times, write_limit

TIMES = Times(size=4096, program=1, erases={512: 10, 1024: 15, 4096: 20})
ZEROS, ONES = bytes(256), b"\1" * 256


class Limit(unittest.TestCase):
    def test_the_cheapest_erases_are_chosen(self):
        for old, new, expected in [
            (b"", ONES * 4, 4),
            (ONES * 4, ONES * 4, 0),
            (ONES * 4, ZEROS + ONES * 3, 1),
            (ZEROS * 4, ONES + ZEROS * 3, 10 + 2),
            (ZEROS * 4, ONES * 4, 15 + 4),
            (ZEROS * 16, ONES * 16, 20 + 16),
            (ZEROS * 16, ONES * 14, 3 * 15 + 10 + 14),
        ]:
            self.assertEqual(write_limit(TIMES, old, new, 0), expected)

    def test_a_page_is_read_written_and_read_again(self):
        self.assertEqual(write_limit(TIMES, b"", ONES, 1), 256 + 261 + 1 + 256)

    def test_times_come_from_the_chip_file(self):
        times = chip_times("TH25Q-40UA")
        self.assertAlmostEqual(times.program, 0.002005)
        self.assertEqual(sorted(times.erases), [256, 4096, 32768, 65536, 524288])


main()
