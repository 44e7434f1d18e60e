import shutil
import tempfile

import numpy as np
import pytest

from app.graph import kernel_cache
from app.graph.graph import Graph, _put_all


def test_kernels_check_their_bounds_in_this_suite():
    beyond = np.array([10**6], np.int32)
    with pytest.raises(IndexError):
        _put_all(Graph().table, beyond, beyond + 1, np.ones(1), beyond)


def test_editing_any_kernel_file_changes_the_cache_folder(tmp_path):
    package = shutil.copytree(kernel_cache.PACKAGE, tmp_path / "app")
    assert kernel_cache.source_fingerprint(package) == kernel_cache.source_fingerprint()
    (package / "graph" / "order.py").write_text("edited")
    assert kernel_cache.source_fingerprint(package) != kernel_cache.source_fingerprint()


def test_a_read_only_cache_is_copied_somewhere_writable(tmp_path, monkeypatch):
    monkeypatch.setenv("SPANWEIGHT_CACHE_DIR", str(tmp_path))
    folder = kernel_cache.cache_folder()
    (folder / "graph").mkdir()
    (folder / "graph" / "kernel.nbi").write_text("compiled")

    def refuse(**_):
        raise PermissionError

    monkeypatch.setattr(tempfile, "TemporaryFile", refuse)
    copy = kernel_cache.cache_folder()
    assert copy != folder
    assert (copy / "graph" / "kernel.nbi").read_text() == "compiled"
