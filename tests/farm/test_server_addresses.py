"""URLs, rights and `--listen`."""

import socket

import pytest
from farms import rows
from packfarm.plumbing.errors import InputError
from packfarm.services.valkey import Listen, Valkey, is_open_to_others, listen_address, parse_listen
from packfarm.worker.broker import celery_app, check_url, connect
from processes import free_port


@pytest.mark.parametrize("password", ["semi;colon", "a+b=c&d,e:f", "at@sign", "grüß €"])
def test_both_clients_read_a_password_and_the_options_alike(broker, valkey, password):
    broker.execute_command("ACL", "SETUSER", "odd", "reset", "on", f">{password}", "+@all", "~*")
    options = "socket_timeout=5&socket_keepalive=no&health_check_interval=9&client_name=a;b"
    url = f"redis://odd:{password}@127.0.0.1:{valkey.port}/3?{options}"
    assert check_url(check_url(url)) == check_url(url)
    with celery_app(url).connection_for_write() as celery:
        for client in (connect(url), celery.default_channel.client):
            about = client.client_info()
            assert (about["user"], about["db"], about["name"]) == ("odd", 3, "a;b")
            assert client.get_connection_kwargs()["socket_timeout"] == 5
    broker.acl_deluser("odd")


@pytest.mark.parametrize(
    "tail",
    [
        "@127.0.0.1/0?socket_timeout=0",
        "@127.0.0.1/0?socket_timeout=nan",
        "@127.0.0.1/0?decode_responses=1",
        "@127.0.0.1/0?db=2",
        "@127.0.0.1;127.0.0.2/0",
        "@127.0.0.1:1/0;redis://127.0.0.1:2/0",
        "?hunter2=x@127.0.0.1/0",
    ],
)
def test_a_url_that_the_clients_would_misread_is_refused_without_its_password(tail):
    with pytest.raises(InputError) as refusal:
        check_url(f"redis://me:12345{tail}")
    assert "12345" not in str(refusal.value) and "hunter2" not in str(refusal.value)


def test_a_wrong_password_is_not_blamed_on_a_stopped_broker(database, valkey, cli, monkeypatch):
    monkeypatch.setenv("PACKFARM_BROKER_URL", f"redis://worker:wrong@127.0.0.1:{valkey.port}/0")
    assert "check the user and the password" in cli("up").stderr


def test_missing_rights_are_named_with_the_grant_that_gives_them(database, cli):
    rows(database, "DROP SCHEMA public CASCADE; CREATE SCHEMA public")
    for right in ("CREATE", "USAGE"):
        rows(database, f"REVOKE {right} ON SCHEMA public FROM packfarm")
        status = cli("status")
        assert status.returncode == 3
        assert "GRANT ALL ON SCHEMA public TO packfarm" in status.stderr
        assert "check that it runs" not in status.stderr
    rows(database, "GRANT ALL ON SCHEMA public TO packfarm")
    assert cli("status").returncode == 0


def test_a_name_that_means_loopback_is_no_address_to_join_at(monkeypatch):
    assert not any(map(is_open_to_others, [None, "localhost", "127.0.0.1", "::1"]))
    assert is_open_to_others("0.0.0.0")
    names = {"debian": ["127.0.1.1"], "both": ["127.0.1.1", "192.0.2.7"]}
    monkeypatch.setattr(
        socket, "getaddrinfo", lambda h, _: [(0, 0, 0, "", (a, 0)) for a in names[h]]
    )
    assert listen_address("both") == "192.0.2.7"
    with pytest.raises(InputError, match=r"means 127\.0\.1\.1, which no other machine can reach"):
        listen_address("debian")


def test_listen_sets_the_brokers_port_and_refuses_one_in_use(database, home, cli):
    def run(port):
        return cli("run", 4, "--for", "0.01s", "--workers", 0, "--listen", f"127.0.0.1:{port}")

    port = free_port()
    assert run(port).returncode == 0
    assert (home / "worker.url").read_text().endswith(f"@127.0.0.1:{port}/0\n")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        refused = run(taken.getsockname()[1])
    assert (refused.returncode, "in use" in refused.stderr) == (2, True)
    assert Valkey(home).port == port


def test_a_port_is_told_from_the_colons_of_an_address():
    assert parse_listen("::1") == parse_listen("[::1]") == Listen("::1", None)
    assert parse_listen("[::1]:6379") == Listen("::1", 6379)
    for wrong in ("node:0", "node:65536", "node:http", "node:", ":6379"):
        with pytest.raises(InputError, match="HOST:PORT"):
            parse_listen(wrong)
