import json
import re
import signal
import socket
from urllib.request import ProxyHandler, build_opener

import psutil
import showcase
from packfarm.dashboard.paging import PAGE_LENGTHS
from packfarm.services.postgres import Postgres
from processes import wait_for


def test_the_dashboard_serves_on_loopback_and_leaves_no_server_behind(home, start):
    dashboard, address = showcase.serve(start)
    assert b"No records yet" in build_opener(ProxyHandler({})).open(address).read()
    sockets = psutil.Process(dashboard.pid).net_connections()
    assert [s.laddr.ip for s in sockets if s.status == "LISTEN"] == ["127.0.0.1"]
    dashboard.signal(signal.SIGTERM)
    assert dashboard.wait() == 0
    assert Postgres(home).process() is None


def test_the_dashboard_follows_the_embedded_database_to_another_port(home, start, cli):
    dashboard, address = showcase.serve(start)
    server = Postgres(home)
    port, process = server.port, server.process()
    process.send_signal(signal.SIGINT)
    wait_for(lambda: server.process() is None)
    with socket.create_server(("127.0.0.1", port)):
        assert cli("status").returncode == 0
    assert server.port != port
    assert build_opener(ProxyHandler({})).open(address + "health").read() == b"ok\n"
    dashboard.stop()


def test_the_dashboard_does_not_open_to_others_without_a_password(cli):
    result = cli("dashboard", "--host", "0.0.0.0")
    assert result.returncode == 2 and "PACKFARM_DASHBOARD_PASSWORD" in result.stderr


def test_a_port_in_use_is_one_line(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = cli("dashboard", "--port", taken.getsockname()[1])
    assert result.returncode == 2
    assert re.fullmatch(r"packfarm: cannot listen .* in use\): .*--port\n", result.stderr)


def test_every_link_of_the_static_site_leads_to_a_file(cli, database, tmp_path, monkeypatch):
    monkeypatch.setitem(PAGE_LENGTHS, "records", 4)
    monkeypatch.setitem(PAGE_LENGTHS, "gallery", 3)
    site = tmp_path / "site"
    assert cli("site", site).returncode == 0
    assert "No records yet" in (site / "index.html").read_text(encoding="utf-8")
    showcase.fill(database)
    assert json.loads(cli("site", site, "--json").stdout)["sizes"] == 7
    reached = {
        (page.parent / link).resolve()
        for page in site.rglob("*.html")
        for link in re.findall(r'(?:href|src)="([^"?#]+)', page.read_text(encoding="utf-8"))
    }
    assert reached == {path.resolve() for path in site.rglob("*") if path.is_file()}
    assert cli("verify", site / "files").stdout.count("its claim holds") == 7 * 4


def test_another_site_is_not_overwritten(cli, database, tmp_path):
    (tmp_path / "index.html").write_text("My home page")
    assert cli("site", tmp_path).returncode == 2
    assert (tmp_path / "index.html").read_text() == "My home page"
