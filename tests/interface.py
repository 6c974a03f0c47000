"""The public interface as lines of text, so that one release's can be compared with another's.

Each line is something that a user's program may rely on. A later release may only add lines.
"""

import inspect
import json
import shlex
from importlib import import_module

import click
from farms import rows
from packfarm.search.registry import BUILT_IN, METHODS, strategies_of

PUBLIC_RELATIONS = "best_known records record_history farm_progress worker_status method_yield"

# They run in this order, on an empty farm, in a folder that has a release's frozen files.
CALLS = """
restore farm.zip; up; analyze 2 --degree 0; analyze 7 --degree 0;
sql --write "UPDATE analyses SET existence_reason = 'as if it were not proved'";
records; records 2-5 --digits 5; show 7; status; audit; analyze 5;
analyze csq7.json; verify csq5.json; refine csq7.json --digits 50 --out refined.json;
import csq7.json; export 5-6 --out exported; reference load table.csv; sql 'TABLE records';
draw 5 --out picture.svg; draw csq5.json --out picture.svg; plot --out plot.svg; site pages;
backup again.zip; search 2 --seed 1; bound 2; run 2 --workers 0 --for 1s;
reference load table.csv --name named --date 2026-10-15; reference list; targets 40-42; report;
sql --write "UPDATE records SET author = 'Bo' WHERE n = 3";
submit --author Ada --out to-send; merge again.zip; reference drop named;
prove 2 --out bound.jsonl; check bound.jsonl; compare 7 csq7.json --out differences.svg;
prove 5 --optima --out optima.jsonl; check optima.jsonl; down
"""

ADDRESSES = """
/ /?since=run /?since=1h /?since=12h /?since=24h /?since=7d /records /gallery /density /n/5 /n/6
/files/csq5.json /files/csq5.txt /files/csq5.csv /files/csq5.pck /pictures/csq5.svg
/thumbnails/csq5.svg /health
"""


def commands(group, prefix=""):
    context = click.Context(group)
    for name in group.list_commands(context):
        command = group.get_command(context, name)
        if isinstance(command, click.Group):
            yield from commands(command, f"{name} ")
        else:
            yield prefix + name, command


def command_lines(program):
    for name, command in commands(program):
        options = [each for each in command.params if isinstance(each, click.Option)]
        arguments = [each for each in command.params if each not in options]
        needed = sorted(option.opts[0] for option in options if option.required)
        needed += ["an argument" for argument in arguments if argument.required]
        yield f"packfarm {name} needs {', '.join(needed) or 'nothing'}"
        for argument in arguments:
            yield f"packfarm {name} takes an argument"
            if argument.nargs < 0:
                yield f"packfarm {name} takes many arguments"
        for option in options:
            for spelling in option.opts + option.secondary_opts:
                start = f"packfarm {name} {spelling}"
                yield f"{start} is a flag" if option.is_flag else f"{start} takes a value"
                choices = getattr(option.type, "choices", ())
                if option.name == "method":
                    choices = [*METHODS, *strategies_of("auto"), *BUILT_IN[""]]
                yield from (f"{start} may be {choice}" for choice in choices)
                if not option.is_flag and isinstance(option.default, str | int):
                    yield f"{start} is {option.default} by default"


def python_names():
    for module in map(import_module, ("packfarm.packing", "packfarm.packing.models")):
        for name in module.__all__:
            member, start = getattr(module, name), f"{module.__name__}.{name}"
            yield f"{start} exists"
            if inspect.isfunction(member):
                parameters = list(inspect.signature(member).parameters.values())
                yield f"{start} needs {sum(p.default is p.empty for p in parameters)} arguments"
                for place, parameter in enumerate(parameters):
                    bare = parameter.replace(annotation=parameter.empty)
                    yield f"{start} takes {bare} at {place}"
            elif inspect.isclass(member):
                members = {*vars(member), *getattr(member, "__annotations__", ())} - {"seal"}
                yield from (f"{start} has {each}" for each in members if each[0] != "_")
                bases = [base for base in member.__mro__ if base.__module__ == "builtins"]
                yield f"{start} derives from {bases[0].__name__}"


def columns(database):
    for relation in PUBLIC_RELATIONS.split():
        query = f"""
            SELECT attname, format_type(atttypid, NULL) FROM pg_attribute
            WHERE attrelid = '{relation}'::regclass AND attnum > 0"""
        for name, kind in rows(database, query):
            yield f"SQL {relation}.{name} is of type {kind}"


def _shape(value, path=""):
    if isinstance(value, dict):
        for key, part in value.items():
            yield f"{path}.{key}"
            yield from _shape(part, f"{path}.{key}")
    elif isinstance(value, list):
        for part in value:
            yield from _shape(part, f"{path}[]")
    elif value is not None:
        yield f"{path} as {'number' if type(value) in (int, float) else type(value).__name__}"


def answers(cli, folder):
    """The keys and types of each command's JSON, and the files that the commands write."""
    (folder / "table.csv").write_text("n,m\n3,1.030000000000\n5,0.707106781187\n")
    for call in map(str.strip, CALLS.split(";")):
        done = cli(*shlex.split(call), "--json")
        assert done.returncode == 0, (call, done.stderr)
        name = " ".join(call.split()[: 1 + call.startswith("reference")])
        yield from (f"packfarm {name} gives {key}" for key in _shape(json.loads(done.stdout)))
    for path in folder.rglob("*"):
        if path.is_file() and path.suffix not in (".js", ".css"):
            yield f"the commands leave {path.relative_to(folder)}"


def pages(client):
    for address in ADDRESSES.split():
        reply = client.get(address)
        yield f"GET {address} gives {reply.status_code} {reply.mimetype}"
