"""A standby of the tests' PostgreSQL, and PgBouncer in session mode. Each listens only in its own directory."""

import os
import shutil
import signal
import subprocess
from contextlib import contextmanager
from pathlib import Path

from harness.cluster import Postgres
from harness.lab import wait_until
from harness.site import shell

AS_OWNER = ["setpriv", "--reuid=nobody", "--regid=nogroup", "--clear-groups"] if os.geteuid() == 0 else []


def owned_directory(path):
    path.mkdir(mode=0o700)
    if AS_OWNER:
        shutil.chown(path, "nobody")
    return path


def as_admin(server, statement):
    return shell("psql", "-XAt", "-v", "ON_ERROR_STOP=1", "-h", server.path, "-p", "5432", "-U", "admin", "postgres",
                 "-c", statement, text=True).strip()


def standby_of(primary, path):
    """It is not started yet."""
    with open(primary.path / "data" / "pg_hba.conf", "a") as rules:
        rules.write("local replication admin trust\n")
    as_admin(primary, "SELECT pg_reload_conf()")
    shell(*AS_OWNER, "pg_basebackup", "-h", primary.path, "-p", "5432", "-U", "admin", "--write-recovery-conf",
          "--checkpoint=fast", "--no-sync", "-D", owned_directory(path) / "data", cwd="/")
    return Postgres(path)


@contextmanager
def frozen(server):
    """Its connections stay open and silent, as when its machine has vanished."""
    first = int((server.path / "data" / "postmaster.pid").read_text().split()[0])
    os.kill(first, signal.SIGSTOP)
    processes = [first, *map(int, Path(f"/proc/{first}/task/{first}/children").read_text().split())]
    for process in processes:
        os.kill(process, signal.SIGSTOP)
    try:
        yield
    finally:
        for process in reversed(processes):
            os.kill(process, signal.SIGCONT)


class Pooler:
    def __init__(self, path, server):
        self.path = owned_directory(path)
        (path / "users").write_text(f'"press" "{server.password}"\n')
        (path / "pgbouncer.ini").write_text(
            f"[databases]\n* = host={server.path} port=5432\n"
            f"[pgbouncer]\nunix_socket_dir = {path}\nlisten_port = 6432\npool_mode = session\ndefault_pool_size = 40\n"
            f"auth_type = scram-sha-256\nauth_file = {path}/users\nlogfile = {path}/log\n")

    def __enter__(self):
        self.process = subprocess.Popen([*AS_OWNER, "/usr/sbin/pgbouncer", "--quiet", self.path / "pgbouncer.ini"])
        wait_until((self.path / ".s.PGSQL.6432").exists, "PgBouncer")
        return self

    def __exit__(self, *exception):
        self.process.kill()
        self.process.wait()
