"""The client as users get it. Its own tests are in sdk/tests."""

import os
import re
import shutil
import subprocess
import sys

import pytest

from app.main import create_app
from tests.servers import ROOT, clean_environment, running_server

SOURCE = "".join(path.read_text() for path in (ROOT / "sdk/spanweight_client").glob("*.py"))


def test_it_names_every_route_and_only_the_command_line_imports_it():
    last_parts = {path.rpartition("/")[2] for path in create_app().openapi()["paths"]} - {"{name}"}
    assert [part for part in last_parts if not re.search(rf'[/"]{part}"', SOURCE)] == []
    assert not re.search(r"^\s*(from|import) app\b", SOURCE, re.MULTILINE)
    users = [path for path in ROOT.glob("app/**/*.py") if "spanweight_client" in path.read_text()]
    assert {path.parent for path in users} == {ROOT / "app/cli"}


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_it_installs_alone_from_a_git_url_and_passes_its_tests(tmp_path):
    def run(*command, **options):
        done = subprocess.run(command, capture_output=True, text=True, **options)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    # A repository of its own, so that work not yet committed is what gets tested.
    shutil.copytree(
        ROOT / "sdk", tmp_path / "repo/sdk", ignore=shutil.ignore_patterns("__pycache__")
    )
    git = "git", "-C", tmp_path / "repo", "-c", "user.name=test", "-c", "user.email=test@localhost"
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "sdk"]):
        run(*git, *step)
    run(sys.executable, "-m", "venv", tmp_path / "venv")
    python, environment = tmp_path / "venv/bin/python", clean_environment(PYTHONPATH="")
    address = f"git+{(tmp_path / 'repo').as_uri()}#subdirectory=sdk"
    run(python, "-m", "pip", "install", address, "pytest", env=environment)
    installed = {path.name for path in tmp_path.glob("venv/lib/*/site-packages/*")}
    assert not installed & {"app", "numpy", "pyarrow"}
    assert list(tmp_path.glob("venv/lib/*/site-packages/spanweight_client/py.typed"))
    tests = shutil.copytree(tmp_path / "repo/sdk/tests", tmp_path / "tests")
    with running_server("--max-batch-updates", 1000) as server:
        environment["SPANWEIGHT_TEST_URL"] = server.url
        assert " passed" in run(python, "-m", "pytest", tests, cwd=tmp_path, env=environment)


@pytest.mark.parametrize(
    "page",
    ["README.md", "docs/python.md", "sdk/README.md"]
    + [f"docs/tutorial-{job}.md" for job in ("time", "changes", "clusters", "linkage")],
)
def test_the_examples_run_and_print_what_they_say(page):
    script = "\n".join(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL))
    with running_server() as server:
        printed = subprocess.check_output(
            [sys.executable, "-c", script.replace("http://127.0.0.1:8000", server.url)],
            cwd=ROOT,
            env=clean_environment(PYTHONPATH=os.fspath(ROOT / "sdk")),
            text=True,
        )
    assert printed.splitlines() == re.findall(r"print\(.*\)  # (.*)", script) != []
