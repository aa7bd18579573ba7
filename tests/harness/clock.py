"""A clock that a test sets under running programs, as an administrator or a time server would."""

import glob

YEAR = 365 * 24


class SettableClock:
    """It applies to all that the sites start from now on. The monotonic clocks and file times stay as they are."""

    def __init__(self, *sites):
        self.file = sites[0].path / "clock-offset"
        self.set(0)
        for site in sites:
            site.environment |= {"LD_PRELOAD": glob.glob("/usr/lib/*/faketime/libfaketimeMT.so.1")[0],
                                 "FAKETIME_TIMESTAMP_FILE": str(self.file), "FAKETIME_NO_CACHE": "1",
                                 "FAKETIME_DONT_FAKE_MONOTONIC": "1", "FAKETIME_FORCE_MONOTONIC_FIX": "0",
                                 "NO_FAKE_STAT": "1", "FAKE_UTIME": "0"}

    def set(self, hours):
        draft = self.file.with_suffix(".new")
        draft.write_text(f"{hours:+}h\n")
        draft.replace(self.file)
