"""The private cluster: a PostgreSQL server in SQLS_HOME that only its owner can reach."""

from __future__ import annotations

import fcntl
import hashlib
import os
import pwd
import shlex
import shutil
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any
from urllib.parse import quote

import psutil
import psycopg

from sqls_db.errors import SqlsError
from sqls_db.files import home
from sqls_db.messages import log
from sqls_db.server import binaries

USER = DATABASE = "sqls"
PORT = 5432  # The server has no TCP port. This number only names the socket file.
_START_SECONDS = 300  # Recovery after a crash can take a while.

_WORKERS = min(max((os.cpu_count() or 2) - 1, 1), 4)

_SETTINGS = f"""
# Set by sqls. ALTER SYSTEM overrides them.
listen_addresses = ''
unix_socket_permissions = 0700
shared_buffers = 768MB
work_mem = 64MB
random_page_cost = 1.1
jit = off
# With the process that leads them, one for each core.
max_parallel_workers_per_gather = {_WORKERS}
max_parallel_maintenance_workers = {_WORKERS}
# A new part is synced to disk at commit instead of being written twice. Commits stay durable.
wal_level = minimal
max_wal_senders = 0
"""


class Cluster:
    def __init__(self, folder: Path | None = None) -> None:
        self.folder = (folder or home()) / "cluster"
        self.data = self.folder / "data"
        self.log = self.folder / "server.log"
        self.socket = self.folder
        # A socket's path has room for about 100 bytes, and libpq splits hosts at commas.
        if len(os.fsencode(self.folder)) > 85 or "," in str(self.folder):
            digest = hashlib.sha256(os.fsencode(self.folder)).hexdigest()[:16]
            self.socket = Path(f"/tmp/sqls-{os.geteuid()}-{digest}")

    def url(self, database: str = DATABASE) -> str:
        return f"postgresql://{USER}@/{database}?host={quote(str(self.socket / 's'))}&port={PORT}"

    def connect(self, database: str = DATABASE) -> psycopg.Connection[Any] | None:
        """A connection, or None while the server is not up."""
        if self.socket.exists():
            self._check_private(self.socket)
        try:
            return psycopg.connect(self.url(database), autocommit=True, connect_timeout=20)
        except psycopg.OperationalError:
            return None

    def start(self) -> None:
        """Create and start whatever is missing. Safe to call from several processes at once."""
        with self._locked():
            if not self.data.exists():
                self._create()
            with self._wait_for_server() as connection:
                known = "SELECT FROM pg_database WHERE datname = %s"
                if connection.execute(known, [DATABASE]).fetchone() is None:
                    connection.execute(f"CREATE DATABASE {DATABASE}")

    def stop(self) -> bool:
        """Stop the server. False if it was not running."""
        if not self.data.exists():
            return False
        with self._locked():
            if not self._is_running():
                return False
            result = self._pg_ctl("stop", "--mode=fast", "--wait")
            if result.returncode:
                raise SqlsError(f"could not stop the private cluster: {result.stderr.strip()}")
            if self.socket != self.folder:
                shutil.rmtree(self.socket, ignore_errors=True)
        return True

    @contextmanager
    def _locked(self) -> Iterator[None]:
        self._private_folder(self.folder)
        with (self.folder / "lock").open("a") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            yield

    def _create(self) -> None:
        installation = binaries.for_new_cluster()
        log.info(f"Creating a private PostgreSQL {installation.major} cluster in {self.folder}")
        # Create it under another name and rename it when complete, so that a killed process leaves
        # no partial cluster.
        scratch = self.folder / "data.new"
        shutil.rmtree(scratch, ignore_errors=True)
        scratch.mkdir(mode=0o700)
        self._chown_to_service_account(scratch)
        options = ["--auth=trust", "--encoding=UTF8", "--locale=C", f"--username={USER}"]
        result = self._run([installation.bin / "initdb", "-D", scratch, *options])
        if result.returncode:
            raise SqlsError(f"could not create the private cluster: {result.stderr.strip()}")
        with (scratch / "postgresql.conf").open("a") as settings:
            settings.write(_SETTINGS)
        scratch.rename(self.data)

    def _wait_for_server(self) -> psycopg.Connection[Any]:
        deadline, failures = time.monotonic() + _START_SECONDS, 0
        while (connection := self.connect("postgres")) is None:
            # The processes of a killed server take a moment to exit, so a start may fail at first.
            if not self._is_running():
                self._disown_pid_file()
                failures += not self._launch()
            if failures > 10 or time.monotonic() > deadline:
                tail = "\n".join(self.log.read_text(errors="replace").splitlines()[-4:])
                raise SqlsError(f"the private cluster did not start. From {self.log}:\n{tail}")
            time.sleep(0.05 + 0.1 * failures)
        return connection

    def _is_running(self) -> bool:
        """Whether the pid file names this cluster's running server.

        pg_ctl accepts any process with that pid, but after a crash or a reboot it may be a zombie,
        another program or another server.
        """
        try:
            pid, _, started, *_ = (self.data / "postmaster.pid").read_text().split("\n")
            process = psutil.Process(int(pid))
            if process.name() != "postgres" or process.status() == psutil.STATUS_ZOMBIE:
                return False
            try:
                return self.data.samefile(process.cwd())
            except psutil.AccessDenied:  # as for root in a container
                has_our_socket = str(self.socket / "s") in " ".join(process.cmdline())
                return has_our_socket or abs(process.create_time() - int(started)) < 3
        except (OSError, ValueError, OverflowError, psutil.Error):
            return False

    def _disown_pid_file(self) -> None:
        """Put an unused pid into a stale pid file. Otherwise the server would refuse to start."""
        pid_file = self.data / "postmaster.pid"
        if pid_file.exists():
            # Keep the other lines: the server uses them to check for leftover processes of the
            # previous one.
            rest = pid_file.read_text().partition("\n")[2]
            pid_file.write_text(f"{2**31 - 1}\n{rest}")
        (self.socket / f"s/.s.PGSQL.{PORT}.lock").unlink(missing_ok=True)

    def _launch(self) -> bool:
        self._private_folder(self.socket)
        (self.socket / "s").mkdir(mode=0o700, exist_ok=True)
        self.log.touch()
        for path in (self.socket / "s", self.log):
            self._chown_to_service_account(path)
        sockets = '"' + str(self.socket / "s").replace('"', '""') + '"'
        options = f"-p {PORT} -k {shlex.quote(sockets)}"
        wait = f"--timeout={_START_SECONDS}"
        return self._pg_ctl("start", "--log=../server.log", "-o", options, wait).returncode == 0

    @cached_property
    def _bin(self) -> Path:
        return binaries.for_existing_cluster(self.data).bin

    def _pg_ctl(self, *arguments: str) -> subprocess.CompletedProcess[str]:
        # Relative paths, because pg_ctl passes them through a shell.
        return self._run([self._bin / "pg_ctl", "-D", ".", *arguments], self.data)

    def _run(
        self, command: list[Any], folder: Path | None = None
    ) -> subprocess.CompletedProcess[str]:
        account = None if self._become else _service_account()
        return subprocess.run(
            [*self._become, *command],
            cwd=folder or self.folder,
            env={key: value for key, value in os.environ.items() if not key.startswith("PG")},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            start_new_session=True,  # Ctrl-C in the terminal must not reach the server.
            user=account and account.pw_uid,
            group=account and account.pw_gid,
            extra_groups=[] if account else None,
        )

    @cached_property
    def _become(self) -> list[str]:
        """A command prefix that switches from root to the service account. Empty if not root.

        PostgreSQL refuses to run as root. Through setpriv, the account keeps the capability to read
        root's folders, where the data and the wheel's binaries usually are. Only root can enter the
        cluster's folder, so no other user gains that access. The prefix is also empty if setpriv is
        missing or does not work.
        """
        account = _service_account()
        if account is None or shutil.which("setpriv") is None:
            return []
        for capability in ("+dac_read_search", "+dac_override"):  # Docker has only the second.
            prefix = [
                *("setpriv", f"--reuid={account.pw_uid}", f"--regid={account.pw_gid}"),
                *("--clear-groups", f"--inh-caps={capability}", f"--ambient-caps={capability}"),
                "--securebits=+no_setuid_fixup",
            ]
            if subprocess.run([*prefix, "true"], capture_output=True).returncode == 0:
                return prefix
        return []

    def _chown_to_service_account(self, path: Path) -> None:
        if account := _service_account():
            os.chown(path, account.pw_uid, account.pw_gid)

    def _private_folder(self, path: Path) -> None:
        path.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._check_private(path)
        if (account := _service_account()) and not self._become:
            os.chown(path, 0, account.pw_gid)
            path.chmod(0o710)

    @staticmethod
    def _check_private(path: Path) -> None:
        status = path.stat()
        if status.st_uid != os.geteuid():
            raise SqlsError(
                f"{path} belongs to another user. Set SQLS_HOME to a folder of your own"
            )
        if status.st_mode & 0o067:
            path.chmod(0o700)


def _service_account() -> pwd.struct_passwd | None:
    """The account under which the server runs if sqls is run by root; otherwise None."""
    return pwd.getpwnam("nobody") if os.geteuid() == 0 else None
