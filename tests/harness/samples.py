"""The index of the real samples."""

import csv


def index(samples, folder):
    with open(samples / "INDEX.tsv", newline="") as file:
        rows = [row for row in csv.reader(file, delimiter="\t", quoting=csv.QUOTE_NONE) if row[0].startswith(folder)]
    return [(samples / row[0], dict(fact.split("=", 1) for fact in row[6].split("; ") if "=" in fact)) for row in rows]
