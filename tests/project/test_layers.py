"""The rules of docs/architecture.md on what each folder of src/ may include and say."""
import re
import unittest

from harness import ROOT, main


def included_folders(path):
    return set(re.findall(r'^#include "(\w+)/', path.read_text(), re.M))


def sources(*folders):
    return [path for folder in folders for path in (ROOT / folder).rglob("*pp")]


def string_literals(path):
    return re.findall(r'"((?:[^"\\\n]|\\.)*)"', re.sub(r"(?m)(^| )//.*|'\"'", "", path.read_text()))


class Layers(unittest.TestCase):
    def test_includes_point_downwards(self):
        layers = re.findall(r"^\| `([a-z]+)` \|", (ROOT / "docs/architecture.md").read_text(), re.M)
        self.assertCountEqual(layers, [path.name for path in (ROOT / "src").iterdir() if path.is_dir()])
        for index, layer in enumerate(layers):
            for path in (ROOT / "src" / layer).rglob("*pp"):
                self.assertLessEqual(included_folders(path), {"flashtool", *layers[index:]}, path)

    def test_what_serves_every_kind_of_memory_knows_none(self):
        for folder, below in {"ops": {"memory"}, "memory": set(), "link": {"bus"}}.items():
            for path in sources(f"src/{folder}"):
                self.assertLessEqual(included_folders(path), {"flashtool", "base", folder, *below}, path)
        for path in sources("src/nor"):
            self.assertNotIn("ops", included_folders(path), path)

    def test_nothing_below_the_public_interface_names_an_option_or_a_command(self):
        below = [path.name for path in (ROOT / "src").iterdir() if path.name not in ("cli", "production")]
        for path in sources(*(f"src/{name}" for name in below)):
            for text in string_literals(path):
                self.assertNotRegex(text, r"(^|[ (`])--[a-z]|`flashtool ", path)

    def test_no_code_looks_into_a_message_or_a_hint(self):
        message = r"(\bwhat\(\)|\bhint\(\)|\.hint|\.detail|\.pattern|\.words\([^()]*\))\)?"
        search = r"\.(r?find\w*|contains|starts_with|ends_with|substr)\(| [=!]= \""
        for path in sources("src", "python"):
            self.assertEqual(re.findall(f"{message}({search})", path.read_text()), [], path)

    def test_the_front_ends_reach_the_chip_through_the_public_interface(self):
        for path in [*(ROOT / "src/cli").rglob("*pp"), *(ROOT / "src/production").rglob("*pp")]:
            self.assertLessEqual(included_folders(path), {"flashtool", "cli", "production", "image", "base"}, path)
            self.assertNotIn("session()", path.read_text(), path)

    def test_public_headers_stand_alone(self):
        for path in (ROOT / "include/flashtool").iterdir():
            self.assertLessEqual(included_folders(path), {"flashtool"}, path)


main()
