"""Keeps the firmware's compiled modules from one run to the next, in the user's cache folder."""

import contextlib
import functools
import hashlib
import importlib.util
import marshal
import os
import tempfile
from pathlib import Path
from types import CodeType

import platformdirs

from sunward_sim._board import compiler, float32

_DIGEST_BYTES = hashlib.sha256().digest_size


@functools.cache
def compiled_module(name: str, source: str, path: str) -> CodeType:
    """A file that is stale, damaged or cannot be written costs only the time to compile."""
    try:
        file = platformdirs.user_cache_path("sunward") / "float32" / f"{name}.bin"
    except RuntimeError:  # the account has no home, as in some containers
        return compiler.compile_float32(source, path)
    made_from = _compiler_identity() + f"{path}\n{source}".encode()
    with contextlib.suppress(OSError):
        data = file.read_bytes()
        digest, bytecode = data[:_DIGEST_BYTES], data[_DIGEST_BYTES:]
        if digest == hashlib.sha256(made_from + bytecode).digest():
            return marshal.loads(bytecode)
    code = compiler.compile_float32(source, path)
    bytecode = marshal.dumps(code)
    with contextlib.suppress(OSError):
        file.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=file.parent, delete=False) as new:
            new.write(hashlib.sha256(made_from + bytecode).digest() + bytecode)
        os.replace(new.name, file)
    return code


@functools.cache
def _compiler_identity() -> bytes:
    sources = [Path(str(module.__file__)).read_bytes() for module in (compiler, float32)]
    return importlib.util.MAGIC_NUMBER + hashlib.sha256(b"".join(sources)).digest()
