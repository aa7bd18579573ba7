"""Operators' ROA lists are read by what they say, or refused with the cause."""

import base64
import io
import re
import sys
import zipfile

import openpyxl
import pytest
from openpyxl.styles import Font

from harness.list_cases import LISTS, USUAL, cases
from harness.site import ROOT

EVERYTHING = "cas:\n  root: {trust_anchor: true, resources: [0.0.0.0/0, ::/0]%s}\n"
HEADINGS = ["Prefix", "ASN", "Max Length"]
ROWS = [["192.0.2.0/24", 64496, 26], ["2001:db8::/32", 64497, None]]
IPAM = "Net,Owner,Longest,Rack\n192.0.2.0/24,64496,26,28\n2001:db8::/32,64497,,40\n"
# A process starts with the peak memory of the one that forked it, so a small one stands between.
MEASURE = ("import resource, subprocess, sys; subprocess.run(sys.argv[1:]); "
           "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)")


@pytest.fixture
def root(site):
    site.declare(EVERYTHING % "")
    site.run("apply")
    return site


def preview(site, content, *options):
    """Returns the ROAs that a list would add, or None if it is refused, and what is said about it."""
    (site.path / "list").write_bytes(content if isinstance(content, bytes) else content.encode())
    answer = site.json("roa", "import", "root", "list", "--dry-run", *options, status=None)
    if "changes" not in answer:
        assert answer["error"]["status"] == 2, answer
        return None, answer["error"]["message"]
    roas = [it["detail"] + (f" # {it['comment']}" if it.get("comment") else "") for it in answer["changes"]
            if it["kind"] == "roa"]
    return sorted(roas), "\n".join(answer["notes"])


def payloads(roas):
    return roas and [it.split(" # ")[0] for it in roas]


def workbook(sheets, change=lambda book: None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    change(book)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def test_each_case_gives_its_right_result(root):
    wrong = []
    for case in cases():
        roas, said = preview(root, case.text, *(["--columns", case.columns] if case.columns else []))
        wanted = None if case.refusal else sorted(case.roas)
        if roas != wanted or not all(part in said for part in [case.refusal, *case.notes]):
            wrong.append((case.name, roas, said))
    assert not wrong


def test_operators_files_give_their_right_results(root):
    results = sorted((LISTS / "operators").glob("*.right"))
    assert len(results) == 20
    for right in results:
        lines = [re.sub(r"/(\d+)-\1 ", r"/\1 ", it) for it in right.read_text().splitlines() if it != "refuse"]
        roas, said = preview(root, right.with_suffix("").read_bytes())
        assert payloads(roas) == (sorted(lines) or None), (right.name, said)
        assert roas is None or said.startswith(f"read {len(lines)} ROA"), said


def test_each_example_of_the_manual_imports(root):
    page = (ROOT / "docs" / "input.md").read_text()
    sections = page[page.index("### Tables"):page.index("### Columns and keys")].split("### ")[1:]
    assert len(sections) == 10
    for section in sections:
        examples = re.findall(r"^```\w*\n(.*?)^```", section, re.M | re.S)
        if section.startswith("Workbooks"):
            rows = [[it.strip() for it in row.split("|")] for row in re.findall(r"^\| (.*)\|$", section, re.M)]
            assert len(rows) == 3 and preview(root, workbook({"ROAs": rows}))[0] == USUAL
            continue
        assert examples, section
        for example in examples:
            roas, said = preview(root, example)
            assert example.count("\n") == 3 and payloads(roas) == USUAL[:1 + ("2001:" in example)], (example, said)


def test_sheets_are_read_together_only_if_they_are_one_list(root):
    families = {"Read me": [["Ask the NOC"]], "IPv4": [["Our networks"], [], HEADINGS, ROWS[0]],
                "IPv6": [["Origin", "Route"], ROWS[1][1::-1]], "2019": [HEADINGS, ["198.51.100.0/24", 64511]]}
    roas, said = preview(root, workbook(families, lambda book: setattr(book["2019"], "sheet_state", "hidden")))
    assert roas == USUAL and "sheets 'IPv4', 'IPv6'" in said and "hidden sheet '2019'" in said
    roas, said = preview(root, workbook(families))
    assert roas is None and "'sheet:2019=ignore'" in said
    assert preview(root, workbook(families), "--columns", "sheet:2019=ignore")[0] == USUAL
    assert len(preview(root, workbook(families), "--columns", "sheet:2019=read")[0]) == 3
    assert "'To remove'" in preview(root, workbook({"To remove": [HEADINGS, *ROWS]}))[1]


def test_what_a_sheet_shows_is_not_lost(root):
    def read(rows, change=lambda sheet: None, *options):
        return preview(root, workbook({"ROAs": [HEADINGS, *rows]}, lambda book: change(book["ROAs"])), *options)

    def merge(sheet):
        sheet.merge_cells("B2:B3")
        sheet.merge_cells("C2:C3")

    def hide(sheet):
        sheet.row_dimensions[3].hidden = True

    assert read([ROWS[0], ["198.51.100.0/24"]], merge)[0] == [USUAL[0], "198.51.100.0/24-26 => AS64496"]
    assert "list:3: in the sheet 'ROAs', this row is struck" in read(
        ROWS, lambda sheet: setattr(sheet["A3"], "font", Font(strike=True)))[1]
    assert "hidden or filtered" in read(ROWS, hide)[1]
    assert read(ROWS, hide, "--columns", "sheet:ROAs=read")[0] == USUAL
    assert "never calculated" in read([["192.0.2.0/24", 64496, "=20+6"]])[1]
    assert "not an AS number" in read([["192.0.2.0/24", 1.10]])[1]
    assert "cut off or damaged" in preview(root, workbook({"ROAs": [HEADINGS, *ROWS]})[:-200])[1]


def test_roas_from_takes_columns_and_says_how_it_read(site):
    (site.path / "ipam.csv").write_text(IPAM)
    (site.path / "more.txt").write_text("198.51.100.0/24 => 64496\n")
    site.declare(EVERYTHING % ", roas_from: ipam.csv, columns: {Owner: asn}")
    assert "ipam.csv:1: the column 'Longest' may hold max lengths" in site.run("apply", status=2).stderr
    roles = "{Owner: asn, Longest: max_length, Rack: ignore}"
    for keys in (f"roas_from: [ipam.csv, more.txt], columns: {roles}",
                 f"roas_from: [more.txt, {{file: ipam.csv, columns: {roles}}}]",
                 "roas_from: [ipam.csv, more.txt], columns: '2=asn,3=max_length,4=ignore'"):
        site.declare(EVERYTHING % (", " + keys))
        notes = site.json("apply")["notes"]
        assert "read 2 ROAs from ipam.csv as a table, with the prefix from 'Net', the AS number from 'Owner', " \
               "the max length from 'Longest'" in notes
        assert "left out of ipam.csv: the column 'Rack'" in notes
        assert [it["maxLength"] for it in site.json("roa", "list", "root")["roas"]] == [26, 24, 32]
    site.declare(EVERYTHING % ", columns: {Owner: asn}")
    assert "no list that has them" in site.run("apply", status=2).stderr


def test_a_plan_of_changes_does_not_withdraw_what_it_leaves_out(root):
    root.run("roa", "add", "root", "203.0.113.0/24 => 64500")
    plan = "action,prefix,asn\nadd,192.0.2.0/24,64496\nremove,198.51.100.0/24,64496\n"
    assert "may list only changes" in root.run("roa", "import", "root", "-", stdin=plan, status=3).stderr
    assert "1 row whose 'action' is 'remove'" in root.run("roa", "import", "root", "-", "--add", stdin=plan).stdout
    assert [it["asn"] for it in root.json("roa", "list", "root")["roas"]] == [64496, 64500]
    root.run("roa", "import", "root", "-", "--allow-withdrawals", stdin=plan)
    assert [it["asn"] for it in root.json("roa", "list", "root")["roas"]] == [64496]


def test_the_api_imports_text_and_workbooks(daemon):
    table = "Net,Owner\n10.1.200.0/24,64501\n"
    assert "columns" in daemon.api("POST", "/cas/isp/roas/import", {"list": table}, status=400)["detail"]
    answer = daemon.api("POST", "/cas/isp/roas/import", {"list": table, "columns": {"Owner": "asn"}})
    assert "the AS number from 'Owner'" in answer["notes"][0]
    book = base64.b64encode(workbook({"ROAs": [HEADINGS, ["10.1.201.0/24", 64502, 25]]})).decode()
    assert "xlsx" in daemon.api("POST", "/cas/isp/roas/import", {"list": book, "add": True})["notes"][0]
    assert [it["asn"] for it in daemon.api("GET", "/cas/isp/roas")["roas"]] == [64500, 64501, 64502]


def with_shared_strings(sheet=None, strings=None):
    """Excel keeps a workbook's text in one part, as this sample does and openpyxl need not."""
    names = ["xl/sheet.xml", "xl/strings.xml", "xl/styles.xml", "xl/workbook.xml", "xl/_rels/workbook.xml.rels",
             "_rels/.rels"]
    parts = (ROOT / "tests" / "fuzz" / "corpus" / "list-sheets" / "merged").read_bytes().split(b"\0")
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as book:
        for name, part in zip(names, [sheet or parts[0], strings or parts[1], *parts[2:]]):
            book.writestr(name, part)
    return saved.getvalue()


def test_shared_strings_and_saved_formulas_are_read(root):
    assert preview(root, with_shared_strings())[0] == ["192.0.2.0/24 => AS64496", "2001:db8::/32 => AS64496"]


def test_memory_is_in_proportion_to_the_list(root):
    def run(content):
        (root.path / "list").write_bytes(content)
        done = root.run("roa", "import", "root", "list", "--dry-run", wrapper=[sys.executable, "-c", MEASURE])
        return int(done.stdout.split()[-1]) / 1000, done.stdout + done.stderr

    idle = run(b"192.0.2.0/24 => 64496\n")[0]
    for start in (b"192.0.2.0/24 => 64496", b"prefix,asn\n192.0.2.0/24,64496"):
        megabytes, output = run(start + b"\n" * 4_000_000)
        assert "read 1 ROA" in output and megabytes < idle + 32
    megabytes, output = run(b"prefix,asn\n" + b"a,b\n" * 2000)
    assert "and 1900 more errors" in output.replace(",", "") and megabytes < idle + 32

    padding = b"<worksheet>" + (b"<x>" + b" " * 900_000 + b"</x>") * 120 + b"</worksheet>"
    megabytes, output = run(with_shared_strings(padding))
    assert "unpacks to more than the limit of 100 MB" in output and megabytes < idle + 32
    # One long string, used in many cells.
    cells = b"<row>" + b'<c t="s"><v>0</v></c>' * 200 + b"</row>"
    book = with_shared_strings(b"<worksheet><sheetData>" + cells + b"</sheetData></worksheet>",
                               b"<sst><si><t>" + b"a" * 900_000 + b"</t></si></sst>")
    assert "the cells of this workbook unpack to more than the limit of 100 MB" in run(book)[1]
