"""Too slow for the default tests: it makes 20,000 keys."""

from harness.lab import Jury
from harness.site import csv_payloads


def test_20000_real_payloads_come_back_from_the_validators(lab, site, samples):
    roas = samples / "roa-lists/routinator/2019/vrps.csv"
    site.declare(f"""\
cas:
  root: {{trust_anchor: true, resources: [0.0.0.0/0, ::/0]}}
  large: {{parent: root, resources: [0.0.0.0/0, ::/0], roas_from: {roas}}}
""")
    site.run("apply")
    Jury(lab, site, programs=["rpki-client", "fort", "routinator"]).expect(csv_payloads(roas.read_text()))
