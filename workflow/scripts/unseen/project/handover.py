"""Importing this lets the run's warm process take the script over, if there is one: see `starter`.

Every script imports it first, and it imports next to nothing itself.
"""

import json
import os
import socket
import sys
from pathlib import Path

ADDRESS = "UNSEEN_STARTER"


def _hand_over() -> None:
    """Returns only if the script must run here: in another environment, say, or on a cluster."""
    prefix, _, address = os.environ.pop(ADDRESS, "").rpartition(os.pathsep)
    if prefix != sys.prefix:
        return
    with socket.socket(socket.AF_UNIX) as connection:
        try:
            connection.connect(address)
            socket.send_fds(connection, [b"."], [0, 1, 2])
            request = {
                "argv": sys.argv,
                "path": sys.path,
                "folder": str(Path.cwd()),
                "environment": dict(os.environ),
            }
            connection.sendall(json.dumps(request).encode() + b"\n")
            if not connection.recv(1):
                return
        except OSError:
            return
        status = connection.recv(1)
    if not status:
        print("The job was killed, perhaps for want of memory.", file=sys.stderr)
    sys.exit(status[0] if status else 137)


_hand_over()
