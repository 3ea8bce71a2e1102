"""Keeps machine code on disk, and loads it with LLVM alone: a warm start never imports Numba."""

import contextlib
import ctypes
import functools
import hashlib
import importlib.util
import json
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import llvmlite
import llvmlite.binding as llvm
import numpy as np


class Code(NamedTuple):
    """An object file whose function is `ENTRY`."""

    image: bytes
    imports: list[str]
    results: Any  # None, the name of a kind, or a list of such names


ENTRY = "didp_entry"


def folder() -> Path:
    """DIDP_CACHE_DIR, or else `didp` in the user's cache folder."""
    if chosen := os.environ.get("DIDP_CACHE_DIR"):
        return Path(chosen)
    base = (
        os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    )
    return Path(base) / "didp"


@functools.cache
def processor() -> tuple[str, str]:
    """The name and features of the processor to compile for; Numba's variables override them."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    name = os.environ.get("NUMBA_CPU_NAME")
    features = "" if name else llvm.get_host_cpu_features().flatten()
    return name or llvm.get_host_cpu_name(), os.environ.get("NUMBA_CPU_FEATURES", features)


def target_machine() -> Any:
    name, features = processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(cpu=name, features=features, opt=2, codemodel="jitdefault", jit=True)


@functools.cache
def _toolchain() -> bytes:
    """All that shapes the code apart from the functions compiled."""
    numba = importlib.util.find_spec("numba")
    here = Path(__file__).parent
    files = [*sorted(here.glob("bridge/*.py")), here / "packing.py", here / "primitives.py"]
    files.append(Path(str(numba and numba.origin)).with_name("_version.py"))
    versions = sys.version_info[:2], llvmlite.__version__, np.__version__, llvm.get_process_triple()
    return hashlib.sha256(
        repr((versions, processor(), [file.read_bytes() for file in files])).encode()
    ).digest()


def fetch(fingerprint: str, build: Callable[[], Code]) -> Code:
    """The cached code, built and stored first if need be. A folder that cannot be written only costs time."""
    path = folder() / hashlib.sha256(_toolchain() + fingerprint.encode()).hexdigest()[:40]
    if code := _read(path):
        return code
    with _turn(path):
        if code := _read(path):
            return code
        code = build()
        body = json.dumps([code.imports, code.results]).encode() + b"\n" + code.image
        with contextlib.suppress(OSError):
            with tempfile.NamedTemporaryFile(dir=path.parent, suffix=".part", delete=False) as part:
                part.write(hashlib.sha256(body).digest() + body)
            os.chmod(part.name, 0o644)
            os.replace(part.name, path)
        return code


def _read(path: Path) -> Code | None:
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    if hashlib.sha256(stored[32:]).digest() != stored[:32]:
        return None
    header, _, image = stored[32:].partition(b"\n")
    return Code(image, *json.loads(header))


@contextlib.contextmanager
def _turn(path: Path) -> Iterator[None]:
    """Of the processes that want the same code, one compiles. This saves work; the rename keeps it safe."""
    lock = path.with_suffix(".lock")
    with contextlib.ExitStack() as held:
        with contextlib.suppress(OSError, ImportError):
            path.parent.mkdir(parents=True, exist_ok=True)
            import fcntl

            fcntl.flock(held.enter_context(open(lock, "w")), fcntl.LOCK_EX)
        try:
            yield
        finally:
            with contextlib.suppress(OSError):
                lock.unlink()


def load(code: Code) -> tuple[int, object]:
    """The function's address, and the object that keeps it in memory."""
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
    if not all(llvm.address_of_symbol(name) or hasattr(ctypes.pythonapi, name) for name in code.imports):
        from didp.native.bridge.linking import provide

        provide(code.imports)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code.image))
    engine.finalize_object()
    return engine.get_function_address(ENTRY), engine
