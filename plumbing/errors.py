"""Failures that a user can mend. Each message is one line: what is wrong and what to do."""


class PackfarmError(Exception):
    """A check failed."""

    exit_code = 1


class InputError(PackfarmError, ValueError):
    """Bad input or usage."""

    exit_code = 2


class ServiceError(PackfarmError):
    """The database or the broker cannot be reached or used."""

    exit_code = 3
