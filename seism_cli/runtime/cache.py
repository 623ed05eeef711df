"""Where compiled code and genome indexes are kept: never in the install, nor beside an input."""

import os
import tempfile
from contextlib import suppress


def writable_cache(name: str, preferred: str | None = None) -> str | None:
    """The folder `name` in the first cache that can be written to, if there is one."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    roots = [preferred, os.path.join(home, "seism")]
    with suppress(OSError):
        roots.append(os.path.join(tempfile.gettempdir(), f"seism-{os.getuid()}"))
    for root in filter(None, roots):
        with suppress(OSError):
            os.makedirs(root, mode=0o700, exist_ok=True)
            # The cache holds code, so a folder that someone else made in our name is not used.
            if root == preferred or os.stat(root).st_uid == os.getuid():
                folder = os.path.join(root, name)
                os.makedirs(folder, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
                return folder
    return None
