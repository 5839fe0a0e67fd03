"""Sending a table to the programs on this desktop, such as TOPCAT, through their SAMP hub."""

from __future__ import annotations

import http.client
import tempfile
import xmlrpc.client
from pathlib import Path
from typing import Any

from pyvo import samp

from sqls_db.errors import SqlsError
from sqls_db.results import Result, export

_LOAD_TABLE = "table.load.votable"
_WAIT_SECONDS = 60  # for each program
_HUB_ERRORS = (
    samp.SAMPHubError,
    samp.SAMPClientError,
    xmlrpc.client.Error,
    http.client.HTTPException,
    OSError,
    KeyError,  # from a lock file that lacks an entry
    ValueError,
)


def send(result: Result, title: str) -> tuple[list[str], list[str]]:
    """The names of the programs that loaded the table, and what went wrong with the others."""
    with samp.conf.set_temp("use_internet", False):  # pyvo would try to reach google.com.
        client = samp.SAMPIntegratedClient(name="sqls", callable=False)
        try:
            client.connect()
        except _HUB_ERRORS:
            raise SqlsError(
                "no SAMP hub answers on this machine. Start TOPCAT here first, or write a file "
                "for it with -o FILE.vot"
            ) from None
    try:
        try:
            return _send_to_all(client, result, title)
        finally:
            client.disconnect()
    except _HUB_ERRORS as error:
        raise SqlsError(f"the SAMP hub stopped answering ({error})") from None


def _send_to_all(client: Any, result: Result, title: str) -> tuple[list[str], list[str]]:
    programs = client.get_subscribed_clients(_LOAD_TABLE)
    if not programs:
        raise SqlsError("no program at the SAMP hub loads tables. Start TOPCAT first")
    loaded, problems = [], []
    with tempfile.TemporaryDirectory(prefix="sqls-samp-") as folder:
        export.save(result, path := Path(folder, "table.vot"))
        message = {"samp.mtype": _LOAD_TABLE, "samp.params": {"url": path.as_uri(), "name": title}}
        for program in programs:
            name = client.get_metadata(program).get("samp.name", program)
            if problem := _deliver(client, program, message):
                problems.append(f"{name} did not load the table: {problem}")
            else:
                loaded.append(name)
    if not loaded:
        raise SqlsError("; ".join(problems))
    return loaded, problems


def _deliver(client: Any, program: str, message: dict[str, Any]) -> str | None:
    """Send the message to one program, and return its error or None.

    Waits for the reply, because the temporary file must exist until the program has read it.
    """
    try:
        reply = client.call_and_wait(program, message, str(_WAIT_SECONDS))
    except xmlrpc.client.Fault as fault:
        return fault.faultString
    if reply.get("samp.status") == samp.SAMP_STATUS_ERROR:
        return str(reply.get("samp.error", {}).get("samp.errortxt", "it gave no reason"))
    return None
