"""The `packfarm` command: finds the subcommand, and turns failures into one line and a code."""

from importlib import import_module
from pkgutil import iter_modules

import click

from ..plumbing.errors import InputError, PackfarmError
from . import commands
from .output import warn

# The headings of docs/reference.md, with their commands in its order.
GROUPS = {
    "Hunting": ("run", "steer", "stop", "worker", "search", "trial"),
    "Seeing what the farm has": ("status", "report", "records", "show", "sql"),
    "Beating published tables": ("reference", "targets", "submit"),
    "Files": ("verify", "compare", "import", "export"),
    "Proofs": ("refine", "analyze", "audit", "bound", "prove", "check"),
    "Pictures and pages": ("draw", "plot", "dashboard", "site"),
    "Servers and data": ("up", "down", "backup", "restore", "merge"),
}


class LazyGroup(click.Group):
    """Loads a command's module only when it runs, since some are slow to import."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_modules())

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if not (module := _modules().get(cmd_name)):
            return None
        members = vars(import_module(f".{module}", commands.__name__)).values()
        return next(m for m in members if isinstance(m, click.Command) and m.name == cmd_name)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, self.list_commands(ctx)))
        room = formatter.width - width - 4  # less the indent and the gap between the columns
        for heading, names in GROUPS.items():
            rows = [
                (name.ljust(width), command.get_short_help_str(room))
                for name in names
                if (command := self.get_command(ctx, name))
            ]
            with formatter.section(heading):
                formatter.write_dl(rows)


def _modules() -> dict[str, str]:
    """The module of each command. `import` is a Python keyword, so its module is `import_`."""
    return {module.name.rstrip("_"): module.name for module in iter_modules(commands.__path__)}


@click.group(cls=LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="packfarm")
def packfarm() -> None:
    """Hunt, prove and keep the densest packings of n equal circles in a square.

    Start with `packfarm run 2-200`, then `packfarm records`.
    """


def _fail(message: str, code: int) -> int:
    warn(message)
    return code


def run() -> int:
    try:
        return packfarm.main(prog_name="packfarm", standalone_mode=False) or 0
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return error.exit_code
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "packfarm"
        message = " ".join(error.format_message().split())
        return _fail(f"{message} (see `{command} --help`)", error.exit_code)
    except PackfarmError as error:
        return _fail(str(error), error.exit_code)
    except click.Abort as error:  # click's name for Ctrl-C, but also for any EOFError
        raise error.__cause__ or KeyboardInterrupt from None
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        return _fail(f"{where}{error.strerror or error}", InputError.exit_code)
