"""The manual agrees with the program."""

import inspect
import re
from pathlib import Path

import click
import packfarm as library
import pytest
from farms import offer, value
from interface import PUBLIC_RELATIONS, commands
from packfarm import packing
from packfarm.cli.program import packfarm
from packings import grid
from sqlalchemy import text

ROOT = Path(__file__).parent.parent
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("records/**/*.md")])
MOST_WORDS = 21_000


def read(name):
    return (ROOT / name).read_text(encoding="utf-8")


def prose(page):
    return re.sub(r"```.*?```", "", read(page), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def installed_folders():
    layout = prose("CONTRIBUTING.md").partition("## The layout")[2].partition("\nThe second")[0]
    return re.findall(r"`(\w+)/`", layout)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_leads_somewhere(page):
    broken = []
    for link in re.findall(r'(?:\]\(|src=")(?!https?:)([^)"]+)', prose(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_the_manual_stays_short():
    assert sum(len(read(page).split()) for page in PAGES) <= MOST_WORDS


def test_the_reference_has_exactly_the_commands_and_their_options():
    synopses = re.findall(r"^### (.*)\n\n((?:    .*\n)+)", read("docs/reference.md"), re.MULTILINE)
    documented = {name: set(re.findall(r"--[\w-]+", synopsis)) for name, synopsis in synopses}
    assert documented == {
        name: {
            spelling
            for option in command.params
            if isinstance(option, click.Option) and not option.hidden and option.name != "as_json"
            for spelling in option.opts + option.secondary_opts
        }
        for name, command in commands(packfarm)
    }


def test_the_help_groups_the_commands_as_the_reference_does(cli):
    documented = {
        part.partition("\n")[0]: list(dict.fromkeys(re.findall(r"^### (\w+)", part, re.MULTILINE)))
        for part in read("docs/reference.md").split("\n## ")
        if "\n### " in part
    }
    groups = re.findall(r"^(\w.*):\n((?:  \w.*\n)+)", cli("--help").stdout, re.MULTILINE)
    shown = {name: [line.split()[0] for line in lines.splitlines()] for name, lines in groups}
    assert shown == documented


def test_the_page_on_the_library_has_the_public_names_as_they_are_called():
    public = [(module, name) for module in (library, packing) for name in module.__all__]
    public += [(library.Packing, name) for name in ["refine", "analyze", "compare", "draw", "save"]]
    public += [(library.Farm, name) for name in vars(library.Farm) if not name.startswith("_")]
    for owner, name in public:
        member, arguments = getattr(owner, name), ""
        if inspect.isfunction(member):
            parameters = [
                p for p in inspect.signature(member).parameters.values() if p.name != "self"
            ]
            arguments = f"({', '.join(str(p.replace(annotation=p.empty)) for p in parameters)})"
        assert f"`{name}{arguments}`" in read("docs/library.md")


def test_the_example_of_the_library_runs(database, tmp_path, monkeypatch):
    offer(database, grid(47))
    monkeypatch.chdir(tmp_path)
    packing.write("theirs.txt", grid(4))
    exec(re.search(r"```python\n(.*?)```", read("docs/library.md"), re.DOTALL)[1], {})
    assert (library.load("mine.pck").n, Path("csq47.pdf").exists()) == (4, True)


def test_the_page_on_sql_says_how_many_circles_fit(database):
    for n in (36, 49):
        offer(database, grid(n))
    query = re.search(r"-- How many circles.*\n(.*);", read("docs/sql.md"))[1]
    assert value(database, query) == 36
    assert value(database, query.replace("200", "211")) == 49


def test_the_page_on_sql_has_every_public_column(database):
    named = set(re.findall(r"`(\w+)`", prose("docs/sql.md")))
    with database.connect() as connection:
        for relation in PUBLIC_RELATIONS.split():
            assert set(connection.execute(text(f"TABLE {relation}")).keys()) - named == set()


def test_the_places_that_contributors_are_sent_to_exist():
    guide = prose("CONTRIBUTING.md")
    paths = [path for path in re.findall(r"`([\w.]+/[\w./]*)`", guide) if "NAME" not in path]
    assert [p for p in paths if not (ROOT / p).exists()] == []
    assert len(paths) >= 15


def test_the_layout_names_every_folder():
    packages = {path.parent.name for path in ROOT.glob("*/__init__.py")}
    assert set(installed_folders()) == packages - {"benchmarks", "tools"}


def test_the_contents_list_every_page():
    listed = {ROOT / "docs" / link for link in re.findall(r"\]\((\S+)\)", read("docs/README.md"))}
    assert set(ROOT.glob("docs/**/*.md")) - listed == {ROOT / "docs" / "README.md"}
