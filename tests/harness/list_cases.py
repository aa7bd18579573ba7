"""Reads the ROA lists of tests/lists/cases.txt, each with its right result."""
import re
from dataclasses import dataclass
from pathlib import Path

LISTS = Path(__file__).resolve().parents[1] / "lists"
USUAL = ["192.0.2.0/24-26 => AS64496", "2001:db8::/32 => AS64497"]


@dataclass
class Case:
    name: str
    columns: str
    text: str
    roas: list
    refusal: str
    notes: list


def cases():
    for block in re.split(r"^=== ", (LISTS / "cases.txt").read_text(), flags=re.M)[1:]:
        head, rest = block.replace("<TAB>", "\t").split("\n", 1)
        name, _, columns = head.partition(" --columns ")
        text, result = rest.split("-->")
        first, *lines = [line.strip() for line in result.splitlines()]
        yield Case(name, columns, text, USUAL if first == "the usual" else [it for it in lines if "=>" in it],
                   first.partition("refuse: ")[2], [it[len("note: "):] for it in lines if it.startswith("note: ")])
