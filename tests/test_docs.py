"""The docs and the code agree."""

import re
import shlex
import subprocess
import sys

import pytest

from app.errors import SpanweightError
from app.main import create_app
from app.sessions.config import SessionConfig
from app.settings import Settings
from tests.servers import ROOT, clean_environment, running_server

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
MANUAL = "\n".join(page.read_text() for page in PAGES)


def test_every_route_error_field_and_setting_is_documented():
    routes = [path.removeprefix("/sessions/{name}") for path in create_app().openapi()["paths"]]
    codes = [f"`{error.code}`" for error in SpanweightError.__subclasses__()]
    fields = [f"`{field}`" for field in SessionConfig.model_fields]
    flags = ["--" + name.replace("_", "-") for name in Settings.model_fields]
    assert [name for name in (*routes, *codes, *fields, *flags) if name not in MANUAL] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_paths_exist(page):
    text = page.read_text()
    linked = [page.parent / link for link in re.findall(r"\]\(([\w./-]+)[#)]", text)]
    named = [ROOT / path for path in re.findall(r"`((?:app|tests|scripts)/[\w./]+)`", text)]
    assert [path for path in linked + named if not path.exists()] == []


def finish(process, shown):
    printed, errors = process.communicate(timeout=120)
    assert (process.returncode, printed) == (0, shown), errors


@pytest.mark.parametrize(
    "page", sorted(ROOT.glob("docs/tutorial-*.md")), ids=lambda page: page.name
)
def test_a_tutorials_commands_print_what_it_shows(page):
    blocks = "".join(re.findall(r"```console\n(.*?)```", page.read_text(), re.DOTALL))
    steps = re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", blocks, re.MULTILINE)
    define = f'spanweight() {{ {shlex.quote(sys.executable)} -m app "$@"; }}; '
    with running_server() as server:
        environment = clean_environment(SPANWEIGHT_URL=server.url)
        watchers = []
        for command, shown in steps:
            process = subprocess.Popen(
                define + command, shell=True, cwd=ROOT, env=environment, text=True, **PIPES
            )
            if command.startswith("spanweight watch"):  # in a shell of its own
                first, _, rest = shown.partition("\n")
                assert process.stdout.readline() == first + "\n"
                watchers.append((process, rest))
            else:
                finish(process, shown)
        for watcher in watchers:
            finish(*watcher)
    assert len(steps) > 3
