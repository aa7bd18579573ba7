"""No part of press.yaml is lost in silence."""

import pytest

from harness.site import HEADER

CAS = "cas: {root: {trust_anchor: true, resources: [10.0.0.0/8]}}\n"
KEYS = "keys:\n  passphrase_file: secret\n"


@pytest.mark.parametrize("text, words", [
    ('state: "state\n' + KEYS, ":5: the quote that opens here is never closed"),
    ("state: 'state\n" + KEYS.strip(), ":5: the quote that opens here is never closed"),
    ("state: 'it''\n" + KEYS, ":5: the quote"), ('state: &s "state\\"\n' + KEYS, ":5: the quote"),
    ('"' + KEYS, ":5: the quote"), ('x-note: "ours\n' + KEYS, ":5: the quote"),
    ('state: "state\n' + KEYS + '# in the rack of 19"\n', ":5: the quote that opens here is not closed until line 8"),
    ("x-notes:\n  - 'ours\n" + KEYS + "# the users'\n", ":6: the quote"),
    ("keys:\n  passphrase_file: !vault secret\n", ":6: '!vault' is a YAML tag"),
    ("keys:\n  passphrase_file: !secret\n", ":6: '!secret' is a YAML tag"),
    ("keys:\n  passphrase_file: &a ! secret\n", ":6: '!' is a YAML tag"),
    ("keys: !!map {}\n", "YAML tag"), ("include: !glob [a]\n", "YAML tag"), ("!a keys: {}\n", "YAML tag"),
    ("keys:\n  passphrase_file: &secret\n", ":6: this is a YAML anchor without a value"),
    ("keys:\n  ca: fast\n  passphrase_file\n", "press.yaml:"), ("keys: {passphrase_file}\n", ":5: 'passphrase_file'"),
    ("%keys: {passphrase_file: secret}\n", ":5: a line cannot start with %"),
    ("\x04\n" + KEYS, ":5: this line has the control character"),
    ("x-keys: &k {passphrase_file: secret}\nkyes: *k\n", ":6: unknown key 'kyes'"),
    ("x-as:\n  - AS1\n    - AS5\n", ":7: this list item would become a part")])
def test_what_the_parser_would_lose_is_refused_before_a_key_is_made(site, text, words):
    (site.path / "press.yaml").write_text(HEADER + CAS + text)
    assert words in site.run("apply", status=2).stderr
    assert not site.database.exists()


def test_quotes_and_marks_that_lose_nothing_are_taken(site):
    (site.path / "press.yaml").write_text("%YAML 1.2\n---\n" + HEADER + """\
x-notes:  # it's "ours
  plain: it's 19" wide! # !
  quoted: ['!a', "b\\"", 'it''s']
  folded: "as an emitter
    folds: a long value"
  block: |
    "text
    - more
  empty:
cas:
  root:
    trust_anchor: true
    resources: "10.0.0.0/8,
    2001:db8::/32"
    roas:
""")
    site.run("apply")
    assert site.json("status")["cas"][0]["resources"] == ["10.0.0.0/8", "2001:db8::/32"]


def test_a_quote_among_the_cas_stops_no_renewal_and_hides_no_setting(site):
    site.declare(CAS + '"state": elsewhere\n')
    site.run("apply")
    site.edit("resources: [", "resources: ['")
    assert "never closed" in site.run("apply", status=2).stderr
    site.run("renew")
    assert [ca["name"] for ca in site.json("status")["cas"]] == ["root"]
