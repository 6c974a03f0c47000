"""Numba's cache of compiled kernels, made safe to share and to damage: its files are copies."""

import hashlib
import pickle
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile


class _KeyedFiles(IndexDataCacheFile):
    """One file for each key, that is, for each signature and each kind of CPU.

    Numba numbers its files and lists them in an index. Two processes that save at once can take the
    same number, and then one CPU's key leads to another's code. Here the key names the file.
    """

    def _path(self, key: Any) -> Path:
        digest = hashlib.sha256(repr((numba.__version__, self._source_stamp, key)).encode())
        stem = self._index_name.removesuffix(".nbi")
        return Path(self._cache_path, f"{stem}.{digest.hexdigest()[:24]}.nbc")

    def save(self, key: Any, data: Any) -> None:
        """Compressed for the checksum, since damaged machine code would crash the process."""
        with self._open_for_write(str(self._path(key))) as file:
            file.write(zlib.compress(self._dump((key, data)), 1))

    def load(self, key: Any) -> Any:
        stored_key, data = pickle.loads(zlib.decompress(self._path(key).read_bytes()))
        return data if stored_key == key else None


class HealingCache(FunctionCache):
    """A kernel that cannot be loaded is compiled again, and one that cannot be saved still runs."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _KeyedFiles(self._cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):  # no file yet, or damaged bytes, which can raise anything
            return super().load_overload(signature, context)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):  # such as a full disk
            super().save_overload(signature, compiled)
