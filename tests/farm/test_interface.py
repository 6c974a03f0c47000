"""Programs that follow the latest release's manual keep working.

frozen/interface.txt has what that manual shows. This test leaves the present list in its temporary
folder, from where a new release takes its copy.
"""

import shutil
from pathlib import Path

import interface
from farms import rows
from packfarm.cli.program import packfarm
from packfarm.dashboard.app import create_app
from packfarm.dashboard.snapshots import Snapshots

FROZEN = Path(__file__).parent / "frozen"


def test_every_public_name_flag_key_address_and_column_is_still_there(
    database, broker, cli, tmp_path, monkeypatch
):
    folder = tmp_path / "files"
    shutil.copytree(FROZEN / "0001", folder, ignore=shutil.ignore_patterns("*.xz"))
    monkeypatch.chdir(folder)
    # So that there is something to submit:
    rows(database, "UPDATE paper SET m = m - 0.01, optimal_m = optimal_m - 0.01 WHERE n <= 3")
    snapshots = Snapshots(database.url.render_as_string(hide_password=False))
    present = {
        *interface.command_lines(packfarm),
        *interface.python_names(),
        *interface.columns(database),
        *interface.answers(cli, folder),
        *interface.pages(create_app(snapshots).test_client()),
    }
    snapshots.engine.dispose()
    (tmp_path / "interface.txt").write_text("".join(f"{line}\n" for line in sorted(present)))

    released = (FROZEN / "interface.txt").read_text().splitlines()
    assert released and [line for line in released if line not in present] == []
