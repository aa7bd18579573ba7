"""Harm to one row or one public file of a site, chosen by a generator."""

import os
import shutil


def flipped(data, chance):
    if not data:
        return b"x"
    place = chance.randrange(len(data))
    return data[:place] + bytes([data[place] ^ 1 << chance.randrange(7)]) + data[place + 1:]


def altered(value, chance):
    """Either nonsense, or a near miss that may still parse."""
    if isinstance(value, bytes):
        return chance.choice([flipped(value, chance), value[:len(value) // 2] or b"x"])
    if isinstance(value, str):
        digits = [place for place, letter in enumerate(value) if letter.isdigit()]
        # A URI keeps its host and port, so that nothing is called that the test has not set up.
        if not digits or chance.random() < 0.4 or "://" in value:
            return value + "x"
        place = chance.choice(digits)
        return value[:place] + str((int(value[place]) + 1) % 10) + value[place + 1:]
    return chance.choice([it for it in (0, 1, (value or 0) + 1, (value or 0) + 10**8) if it != value])


def harm_a_row(site, chance):
    """Each table is as likely as another, however few rows it has. Returns what was done."""
    tables = [name for (name,) in site.sql("SELECT name FROM sqlite_master WHERE type = 'table' ORDER BY name")
              if site.sql(f"SELECT 1 FROM {name} LIMIT 1")]
    table = chance.choice(tables)
    row, *values = chance.choice(site.sql(f"SELECT rowid, * FROM {table} ORDER BY rowid"))
    if chance.random() < 0.4:
        site.sql(f"DELETE FROM {table} WHERE rowid = ?", row)
        return f"{table}: deleted {str(values)[:150]}"
    columns = [column[1] for column in site.sql(f"PRAGMA table_info({table})")]
    column, value = chance.choice(list(zip(columns, values)))
    new = altered(value, chance)
    site.sql(f"UPDATE OR REPLACE {table} SET {column} = ? WHERE rowid = ?", new, row)
    return f"{table}: set {column} to {str(new)[:60]} in {str(values)[:150]}"


def harm_a_file(site, chance):
    """Returns what was done."""
    places = {}
    for path in sorted(site.public.rglob("*")):
        if path.is_file():
            top, *rest = path.relative_to(site.public).parts
            places.setdefault(rest[0] if top == "rsync" else top, []).append(path)
    places["served"] = sorted(path for path in site.tree.resolve().rglob("*") if path.is_file())
    path = chance.choice(places[chance.choice(sorted(places))])
    harm = chance.choice(["deleted", "deleted the directory of", "flipped a bit of", "cut short"])
    if path.name == "notification.xml" and harm == "flipped a bit of":
        harm = "cut short"  # The bit could be in a host's name.
    if harm == "deleted" or path.parent == site.public:
        path.unlink()
    elif harm == "deleted the directory of":
        shutil.rmtree(path.parent)
    else:
        before, data = path.stat(), path.read_bytes()
        path.write_bytes(flipped(data, chance) if harm == "flipped a bit of" else data[:len(data) // 2])
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    return f"{harm} {path.relative_to(site.public)}"
