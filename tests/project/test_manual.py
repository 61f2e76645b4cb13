"""The help, the man pages and the guides, held against the program."""
import re
import shlex
import subprocess
import unittest
from pathlib import Path

import manual
from harness import FLASHTOOL, ROOT, SimBoard, long_repeat, main, varied


def help_for(*words):
    return subprocess.check_output([FLASHTOOL, *words, "--help"], text=True)


def bold_terms(page):
    """What is bold on the lines that head an indented entry."""
    heads = re.findall(r"^(\*.*)\n:", (ROOT / "man" / page).read_text(), re.M)
    return {term for head in heads for term in re.findall(r"\*\*([^*]+)\*\*", head)}


def completions(*words):
    return subprocess.check_output([FLASHTOOL, "--complete", *words, ""], text=True).split()


COMMANDS = re.findall(r"^  ([a-z]\S+(?: [a-z]+)?)  ", help_for().partition("Options of")[0], re.M)
OTHER_TOOLS = ["flashrom", "iceprog"]
HELPS = {tuple(name.split()): help_for(*name.split()) for name in ["", "otp", "protect", *COMMANDS]}


class Manual(unittest.TestCase):
    def test_the_man_page_has_every_command_and_option(self):
        helps = "".join(text for words, text in HELPS.items() if " ".join(words) not in OTHER_TOOLS)
        lists = re.findall(r"^  (-[\w-]+(?:, -[\w-]+)*)", helps, re.M)
        options = {name for names in lists for name in names.split(", ")}
        documented = {term for term in bold_terms("flashtool.1.md") if re.match("[-a-z]", term)}
        self.assertEqual(documented, {"help", *COMMANDS} | options)

    def test_the_help_lists_every_command_and_fits_80_columns(self):
        self.assertEqual(COMMANDS[:3], ["detect", "read", "write"])
        for first in varied("otp", *set(completions()) - {"help", "chips", "otp"}):
            for name in [f"{first} {second}" for second in completions(first)] or [first]:
                self.assertIn(name, COMMANDS)
        for words, text in varied(*HELPS.items(), keep=4):
            self.assertLessEqual(max(map(len, text.splitlines())), 80, words)
            self.assertEqual(subprocess.check_output([FLASHTOOL, "help", *words], text=True), text)

    def test_the_man_page_has_every_key_of_a_chip_file(self):
        source = "".join(path.read_text() for path in (ROOT / "src/chip/file").glob("*.cpp"))
        lists = re.findall(r'(?:allow_only\(|part_keys =)((?:\s*"[^"]*")+)', source)
        keys = set(re.findall(r"\w+", " ".join(lists)))
        self.assertLess({"quad_enable", "dummy_clocks"}, keys)
        bold = re.findall(r"\*\*\[*([\w.]+)\]*\*\*", (ROOT / "man/flashtool-chip.5.md").read_text().replace("\\", ""))
        self.assertEqual(keys - {key for term in bold for key in term.split(".")}, set())

    def test_no_name_loses_its_underscores_in_a_man_page(self):
        for page in ROOT.glob("man/*.md"):
            names = re.findall(r"\*\*([\w.]+_[\w.]+)\*\*", page.read_text().replace("\\", ""))
            built = (Path(FLASHTOOL).parent / "man" / page.stem).read_text()
            self.assertEqual([name for name in names if name not in built], [])

    @long_repeat
    def test_each_help_ends_with_an_example_that_parses(self):
        board = SimBoard(self)
        for words, text in HELPS.items():
            with self.subTest(words):
                heading, example = text.strip().splitlines()[-2:]
                self.assertEqual(heading, "Example:")
                program, *arguments = shlex.split(example)
                self.assertEqual((program, *arguments[: len(words)]), ("flashtool", *words))
                if " ".join(words) not in OTHER_TOOLS:
                    self.check_parses(board, arguments)

    def check_parses(self, board, arguments):
        line = re.sub(r"(^| )(-a|--adapter) \S+| > .*", "", " ".join(map(shlex.quote, arguments)).replace("'>'", ">"))
        # Past the parser, a command needs no chip, finds the socket empty, or misses the example's file.
        done = board.run(*shlex.split(line), "-a", "sim:none", code={0, 2, 4})
        if done.returncode == 2:
            self.assertRegex(done.said, r"^flashtool: cannot read [\w.]+: No such file", line)
        self.assertNotRegex(done.said, "flashtool help|for example|there is no (option|command)", line)

    @long_repeat
    def test_the_commands_that_are_shown_without_output_parse(self):
        board = SimBoard(self)
        for page in manual.pages():
            scripts = "".join(re.findall(r"(?s)```sh\n(.*?)```", page.read_text()))
            for line in re.findall(r"^flashtool (.*)", scripts, re.M) + re.findall(
                r"\n\n    \$ flashtool (.*)", page.read_text()
            ):
                self.check_parses(board, shlex.split(line, comments=True))

    @long_repeat
    def test_each_example_shows_its_real_output(self):
        for page in manual.pages():
            with self.subTest(page.name):
                if page.name == "python.md" and not manual.PYTHON_PACKAGES.joinpath("flashtool").exists():
                    self.skipTest("this build has no Python module")
                self.check_current(page, manual.with_fresh_output(page))
        self.check_current(ROOT / "docs/run.svg", manual.terminal_picture())

    def check_current(self, path, fresh):
        self.assertEqual(
            manual.without_chance(path.read_text()), manual.without_chance(fresh), "run tests/update-manual"
        )

    def test_the_six_line_job_in_the_guide_is_the_example(self):
        self.assertIn((ROOT / "docs/example-job/job.toml").read_text(), (ROOT / "docs/production.md").read_text())

    def test_the_chip_file_example_loads(self):
        board = SimBoard(self)
        example = (ROOT / "man/flashtool-chip.5.md").read_text().split("```")[1]
        (chip,) = board.json("chips", "EX25Q32", "--chipdb", board.file(example.encode(), "ex.toml"))["chips"]
        self.assertEqual(chip["jedec_id"], "5A4016")

    def test_every_link_leads_somewhere(self):
        self.assertEqual(manual.dead_links(ROOT), [])


main()
