"""Telling a full disk, or a full quota on one, from other failures."""

import errno
import os

from .errors import ServiceError

_FULL_DISK, _FULL_QUOTA = os.strerror(errno.ENOSPC), os.strerror(errno.EDQUOT)


def is_out_of_space(cause: object) -> bool:
    """`cause` is an error or a line of a log. Both servers pass the system's words on."""
    return _FULL_DISK in str(cause) or _FULL_QUOTA in str(cause)


def out_of_space(which: str, cause: object) -> ServiceError:
    """`which` names the disk, as "of the broker" does. A `cause` in other words is quoted."""
    what = "the quota on the disk" if _FULL_QUOTA in str(cause) else "the disk"
    detail = "" if is_out_of_space(cause) else f" ({cause})"
    return ServiceError(
        f"{what} {which} is full{detail}: make room and run again; the stored records are whole"
    )
