"""The detect and sfdp commands: which part it is, and at what voltage it runs."""
import csv
import re
import unittest

from harness import KIB, MIB, ROOT, SimBoard, long_repeat, main, noise
from scenarios import check_write

DUMPS = ROOT.parent / "shared/facts/sfdp"


class Detect(unittest.TestCase):
    def test_detect_shows_protection_and_warns_of_the_voltage(self):
        board = SimBoard(self, "W25Q32JV", contents=b"", status="0x24")
        self.assertIn("protected 0x000000-0x00ffff (64 KiB)", board.run("detect").said)
        self.assertEqual(board.json("detect")["protected"], [{"offset": 0, "length": 64 * KIB}])
        self.assertIn("warning: the W25Q32JV runs on 2.7 to 3.6 V", board.run("detect", "--voltage", "1.8").said)

    def test_a_common_part_needs_no_name(self):
        board = SimBoard(self, "W25Q64JV", contents=noise(8 * MIB), status="0x04")
        self.assertEqual(board.json("detect")["chip"]["vendor"], "Winbond")
        self.assertEqual(board.json("protect", "status")["protected"], [{"offset": 8064 * KIB, "length": 128 * KIB}])
        check_write(board, 8188 * KIB, "--unprotect")
        self.assertEqual(board.json("protect", "clear")["protected"], [])

    def test_the_chip_counts_for_more_than_an_older_name(self):
        for name in ("W25Q64BV", "W25Q64FV", "W25Q64BV/W25Q64CV/W25Q64FV"):
            done = SimBoard(self, "W25Q64JV", contents=b"").run("protect", "status", "--chip", name, status="0x640200")
            self.assertIn("going by the chip", done.said)
            self.assertNotIn("Nothing", done.said)

    def test_sources_are_shown(self):
        board = SimBoard(self, "W25Q64JV", contents=b"")
        self.assertIn("from its datasheet", board.run("detect", "-v").said)
        origins = {chip["name"]: chip["facts_from"] for chip in board.json("chips", "W25Q16")["chips"]}
        self.assertEqual((origins["W25Q16JV"], origins["W25Q16BV"]), ("series", "tables"))

    def test_an_emitted_entry_makes_the_chip_known(self):
        board = SimBoard(self, id="5A4014")
        chipdb = ("--chipdb", board.file(board.run("detect", "--emit-chip").stdout, "mine.toml"))
        self.assertTrue(board.json("detect", *chipdb)["in_database"])
        check_write(board, 0x1234, *chipdb)

    @long_repeat
    def test_the_advice_on_a_size_that_sfdp_disputes_works(self):
        board = SimBoard(self, "W25Q32JV", contents=noise(4096 * KIB), id="EF4015")
        size = re.search('size = ".*?"', board.run("detect").said)[0]
        chip_file = board.run("detect", "--emit-chip").stdout.decode()
        board.file(re.sub("(?m)^size = .*", size, chip_file).encode(), "chip.toml")
        self.assertTrue(board.run("read", "-", "--chipdb", "chip.toml").stdout == board.original)


class Voltage(unittest.TestCase):
    def test_the_wrong_voltage_is_refused(self):
        board = SimBoard(self)
        board.run("detect", "--voltage", "1.8")
        board.refuses(5, "2.3 to 3.6 V", "read", "dump", "--voltage", "1.8")

    def test_a_1v8_part_needs_its_voltage(self):
        board = SimBoard(self, "W25Q64FW", contents=noise(8 * MIB))
        board.run("detect")
        board.refuses(5, "--voltage 1.8", "read", "dump")
        check_write(board, 0x1234, "--voltage", "1.8")

    def test_voltage_comes_from_the_entry_or_the_makers_sfdp(self):
        SimBoard(self, "MT25QU256", contents=b"").refuses(5, "--voltage 1.8", "read", "dump")
        SimBoard(self, "MX25U6435F", contents=b"", id="5A2537").refuses(5, "--voltage 1.8", "read", "dump")
        SimBoard(self, "AT25SF128A", contents=b"").run("read", "dump", "--length", 16)


class Sfdp(unittest.TestCase):
    @unittest.skipUnless(DUMPS.exists(), "needs ../shared")
    def test_real_dumps_decode_to_their_index(self):
        board = SimBoard(self)
        rows = list(csv.DictReader((DUMPS / "index.tsv").read_text().splitlines(), delimiter="\t", quoting=3))
        self.assertEqual(len(rows), 30)
        for row in rows:
            with self.subTest(name=row["name"]):
                sfdp = board.json("sfdp", "--file", DUMPS / f"{row['name']}.hex")["sfdp"]
                maps = {}
                for region in sfdp.get("sector_map", []):
                    maps.setdefault(region["configuration"], []).append(f"{region['length']}/{region['erase_types']:x}")
                found = {
                    "bfpt_dwords": sfdp["tables"][0]["dwords"],
                    "tables": " ".join(table["id"] for table in sfdp["tables"]),
                    "sfdp_size_bytes": sfdp["size"],
                    "page_bytes": sfdp.get("page_size", ""),
                    "erase_types": " ".join(f"{each['opcode']}:{each['size']}" for each in sfdp["erases"]),
                    "address_bytes": sfdp["address_bytes"],
                    "enter_4byte_bits": f"{sfdp['enter_four_bytes']['bits']:02X}" if "enter_four_bytes" in sfdp else "",
                    "sector_map(bytes/erase_type_mask)": "; ".join(
                        f"config {k}: {' '.join(v)}" for k, v in maps.items()
                    ),
                }
                if row["sfdp_rev"]:
                    found.update(sfdp_rev=sfdp["revision"], bfpt_rev=sfdp["tables"][0]["revision"])
                self.assertEqual({key: str(value) for key, value in found.items()}, {key: row[key] for key in found})
                self.assertEqual(str(sfdp.get("quad_enable", {}).get("code", "")), row["quad_enable"][:1])
                twins = [f"{each['opcode4']}:{each['size']}" for each in sfdp["erases"] if "opcode4" in each]
                self.assertEqual(twins, row["erase_types_4byte"].replace("none", "").split())

    def test_sfdp_of_a_chip_and_of_bad_dumps(self):
        board = SimBoard(self)
        self.assertIn("size: 1048576", board.run("sfdp").said)
        SimBoard(self, "FT25H16").refuses(4, "no SFDP", "sfdp")
        board.refuses(2, "not an SFDP dump", "sfdp", "--file", board.file(b"hello"))
        cut = board.file("53 46 44 50 00 01 00 ff\r\n00000109300000FF".encode("utf-16"))
        self.assertIn("past the end", board.json("sfdp", "--file", cut)["sfdp"]["problems"][0])


main()
