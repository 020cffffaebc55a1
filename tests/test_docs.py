"""The README, the docs and the examples are true of the product."""

import re
import shlex
import shutil
import subprocess
import sys
import zipfile
from datetime import date
from pathlib import Path

import pytest

import cli
import codec
from cli.app import COMMANDS
from codec.containers import container_id

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SUBCOMMANDS = [
    "jobs resume",
    "jobs verify",
    "jobs cancel",
    "printer status",
    "printer test",
    "template export",
    "template preview",
    *(f"work-order {name}" for name in ("create", "list", "show", "change", "close", "reopen")),
    *(f"lot {name}" for name in ("add", "import", "list", "remove")),
    *(f"result {name}" for name in ("add", "import", "required", "require", "drop")),
]


def sessions(page):
    """The commands of the page's console blocks, and all that they are shown to print."""
    text = "".join(re.findall(r"```console\n(.*?)```", page.read_text("utf-8"), re.DOTALL))
    command = re.compile(r"^\$ ((?:.*\\\n)*.*)\n", re.MULTILINE)
    return "\n".join(command.findall(text)), command.sub("", text)


def as_of_today(text):
    today = date.today()
    text = re.sub(
        r"\b([CPS])261221(\d{4})\w\b", lambda m: container_id(f"{m[1]}{today:%y%m%d}", int(m[2])), text
    )
    return text.replace("2026-12-21", str(today))


def steady(text):
    """Without times, station names and folders, which differ from run to run."""
    text = re.sub(r"\d\d:\d\d:\d\d( +\w+).*", r"TIME\1", re.sub(r"\S*/(?=[\w-]+\.(pdf|db))", "", text))
    return [line.split() for line in text.splitlines() if line.strip()]


@pytest.mark.parametrize("page", [page for page in PAGES if sessions(page)[0]], ids=lambda page: page.name)
def test_the_shell_sessions_print_what_they_show(page):
    shutil.copytree(ROOT / "examples", "examples")
    commands, shown = map(as_of_today, sessions(page))
    done = subprocess.run(
        ["bash", "-ec", commands], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8"
    )
    assert done.returncode == 0, done.stdout
    assert steady(done.stdout) == steady(shown)


@pytest.mark.parametrize("name", [*COMMANDS, *SUBCOMMANDS])
def test_each_command_is_in_the_docs_and_its_help_has_an_example_with_real_options(name, capsys, monkeypatch):
    monkeypatch.setattr("typer.rich_utils.MAX_WIDTH", 300)
    assert f"| `{name.split()[0]}" in (ROOT / "docs" / "commands.md").read_text("utf-8")
    assert cli.main([*name.split(), "--help"]) == 0
    text = capsys.readouterr().out
    example, rest = re.search(r"Example: (paneltrace .*?)\n(.*)", text, re.DOTALL).groups()
    assert name in example
    assert not re.search(r"<(bool|str|path|list|int)|[{}]", text)
    for id in re.findall(r"\b[0-9A-Z]{12,}\b", example):
        assert codec.decode(id, as_of=date(2026, 12, 21)).id == id
    if name in SUBCOMMANDS or not any(each.startswith(name + " ") for each in SUBCOMMANDS):
        assert all(
            word in rest for word in shlex.split(example) if word.startswith("--") and word != "--station"
        )


def test_links_lead_somewhere():
    for page in PAGES:
        for link, anchor in re.findall(r'(?:\]\(|src=")([^)"#]*)#?([\w-]*)', page.read_text("utf-8")):
            target = page.parent / link if link else page
            assert target.exists(), (page.name, link)
            if anchor:
                headings = re.findall("^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
                assert anchor in [
                    re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
                ], (
                    page.name,
                    anchor,
                )


def test_the_examples_run(shell):
    assert (
        len(shell.json("--config", ROOT / "examples" / "site.toml", "issue", "M270H5-LA2", "--count", 7)) == 7
    )
    done = subprocess.run(
        [sys.executable, ROOT / "examples" / "library.py"], capture_output=True, text=True, check=True
    )
    assert "'line': 12" in done.stdout and "field at 10" in done.stdout


def test_a_built_wheel_has_every_file_and_works_from_another_folder(tmp_path, monkeypatch):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True
    )
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall("installed")
        files = (
            file for package in ("cli", "codec", "db", "labels") for file in (ROOT / package).rglob("*.*")
        )
        assert {file.relative_to(ROOT).as_posix() for file in files if file.suffix != ".pyc"} <= set(
            wheel.namelist()
        )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "installed"))
    script = (
        "import cli; print(cli.__file__); raise SystemExit(cli.main(['--version']) or cli.main(['demo']))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert done.stdout.startswith(str(tmp_path / "installed")) and "\npaneltrace 0." in done.stdout
