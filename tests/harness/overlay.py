"""A copy-on-write view of this machine, in which packages can be installed without touching it."""

import subprocess
from pathlib import Path

MOUNT = """
mount -t tmpfs tmpfs "$PWD"
cd "$PWD"
mkdir upper work root
mount -t overlay -o lowerdir=/,upperdir=upper,workdir=work overlay root
mount -t proc proc root/proc
mount -t tmpfs tmpfs root/run
mount -t tmpfs tmpfs root/dev
cp -a /dev/null /dev/urandom root/dev
echo mounted && exec cat
"""


class Overlay:
    """Its mounts are in the namespace of one waiting process, and go with it. Outside, `path` stays empty."""

    def __init__(self, path):
        self.path = path

    def __enter__(self):
        self.holder = subprocess.Popen(["unshare", "--mount", "--propagation=private", "sh", "-ec", MOUNT],
                                       cwd=self.path, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self.is_mounted = self.holder.stdout.readline() == "mounted\n"
        self.files = Path(f"/proc/{self.holder.pid}/root{self.path}/root")
        return self

    def __exit__(self, *exception):
        self.holder.communicate()

    def run(self, script):
        command = ["nsenter", f"--target={self.holder.pid}", "--mount", "chroot", self.path / "root",
                   "env", "-i", "PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin", "sh", "-ec", script]
        result = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True)
        assert result.returncode == 0, f"{script}\n{result.stdout}{result.stderr}"
        return result.stdout
