"""Whether a file is on a network share, where SQLite cannot keep two machines' writes apart."""

import os
import re
import sys
from contextlib import suppress
from pathlib import Path, PurePath, PurePosixPath

from ledger import files

_UNC = re.compile(r"\\\\(?:\?\\UNC\\|(?![?.]\\))", re.IGNORECASE)
_NETWORKED = re.compile(
    r"nfs4?|cifs|smb(3|fs)|afpfs|webdav|davfs|afs|ceph|lustre"
    r"|fuse\.(sshfs|rclone|glusterfs|s3fs|gvfsd-fuse)"
)


def _mount_table() -> str:
    with suppress(OSError):
        if sys.platform == "darwin":
            import subprocess

            return os.fsdecode(subprocess.run(["/sbin/mount"], capture_output=True).stdout)
        return os.fsdecode(Path("/proc/self/mounts").read_bytes())
    return ""


def file_system(path: PurePath, table: str) -> str:
    """The type of the innermost mount that holds a path, by the table of Linux or of macOS."""
    mounts = {}
    for line in table.splitlines():
        if match := re.match(r".+? on (/.*) \((\w+)", line) or re.match(r"\S+ (/\S*) (\S+)", line):
            folder = re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), match[1])
            mounts[PurePosixPath(folder)] = match[2]
    return next((mounts[each] for each in (path, *path.parents) if each in mounts), "")


def is_shared(path: Path) -> bool:
    """Whether a file is on a network share. On Windows, a mapped drive resolves to a UNC path."""
    real = files.real(path)
    if _UNC.match(str(path)) or _UNC.match(str(real)):
        return True
    return bool(_NETWORKED.fullmatch(file_system(real, _mount_table())))
