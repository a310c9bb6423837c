"""Numba's cache files, made to heal: one that a crash or a full disk has damaged counts as absent."""

import hashlib
from pathlib import Path
from typing import Any

from numba.core.caching import IndexDataCacheFile

_SEAL = hashlib.sha256().digest_size


class SealedCacheFile(IndexDataCacheFile):
    """Each file ends in the hash of its content. Unpickling stops short of that, and damaged machine code, which
    could end the process, is never loaded."""

    def _dump(self, obj: Any) -> bytes:
        data: bytes = super()._dump(obj)
        return data + hashlib.sha256(data).digest()

    def _load_data(self, name: str) -> Any:
        content = Path(self._data_path(name)).read_bytes()
        whole = hashlib.sha256(content[:-_SEAL]).digest() == content[-_SEAL:]
        return super()._load_data(name) if whole else None

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except OSError:
            raise
        except Exception:  # a damaged pickle can raise nearly anything
            return {}
