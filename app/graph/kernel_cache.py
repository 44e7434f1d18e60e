"""Where compiled kernels are kept between starts."""

import atexit
import hashlib
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from platformdirs import user_cache_path

PACKAGE = Path(__file__).parent.parent
# The kernels, and the values that are compiled into them.
SOURCES = "graph/**/*.py", "estimators/**/*.py", "values/packed_labels.py", "values/profile_list.py"


def source_fingerprint(package: Path = PACKAGE) -> str:
    """Numba misses edits to a callee in another file, so any kernel edit changes the folder."""
    digest = hashlib.sha256(os.environ.get("NUMBA_BOUNDSCHECK", "").encode())
    for sources in SOURCES:
        for path in sorted(package.glob(sources)):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def cache_folder() -> Path | None:
    """A writable folder for this build's kernels, or None where there is none at all."""
    root = os.environ.get("SPANWEIGHT_CACHE_DIR") or user_cache_path("spanweight")
    folder = Path(root) / source_fingerprint()
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        return folder
    # Numba will not read a cache that it cannot write to, so a read-only one is copied.
    with suppress(OSError):
        scratch = Path(tempfile.mkdtemp(prefix="spanweight-"), folder.name)
        atexit.register(shutil.rmtree, scratch.parent, ignore_errors=True)
        scratch.mkdir()
        for path in folder.glob("*/*"):
            (scratch / path.parent.name).mkdir(exist_ok=True)
            shutil.copyfile(path, scratch / path.parent.name / path.name)
        return scratch
    return None


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Two processes that saved at once could file one signature's code under another's."""
    with ExitStack() as stack:
        with suppress(ImportError, OSError):
            import fcntl

            fcntl.flock(stack.enter_context((folder / "lock").open("a")), fcntl.LOCK_EX)
        yield
