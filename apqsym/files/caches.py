"""Where apqsym keeps what it could work out again."""

import os
from pathlib import Path

from platformdirs import user_cache_path


def cache_folder(name: str) -> Path | None:
    """A folder that only this user can write to, or None. What lies in it may be run as code."""
    try:
        folder = Path(os.environ.get("APQSYM_CACHE_DIR") or user_cache_path("apqsym")) / name
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
    except (OSError, RuntimeError):  # the second if the user has no home
        return None
    is_shared = hasattr(os, "getuid") and (status.st_uid != os.getuid() or status.st_mode & 0o022)
    return None if is_shared else folder
