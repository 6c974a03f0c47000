"""The pages in headless Chromium, served by the real command."""

import re
import shutil

import pytest
import showcase
from farms import offer, rows
from packfarm.formats.reading import read_file
from packings import grid
from playwright.sync_api import expect, sync_playwright
from processes import wait_for
from showcase import AUTHOR, SEVEN, WORKER

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
PAGES = ["?since=1h", "records", "gallery", "density", "n/6", "n/7", "n/9", "n/9?colour=stress"]
COMPLETE = "() => [...document.images].every(image => image.complete && image.naturalWidth)"

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    assert path, "these tests need Chromium on PATH"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def page(browser):
    """A tab in which any script error, refused load or request to elsewhere fails the test."""
    page = browser.new_page()
    faults = []
    own = ("http://127.0.0.1:", "file://")
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda line: "Security Policy" in line.text and faults.append(line.text))
    page.on("request", lambda asked: asked.url.startswith(own) or faults.append(asked.url))
    yield page
    page.close()
    assert faults == []


@pytest.fixture
def address(database, start):
    showcase.fill(database)
    return showcase.serve(start)[1]


def sizes(page):
    return [int(n) for n in page.locator("tbody th").all_inner_texts()]


@pytest.mark.parametrize(("width", "scheme"), [(1280, "light"), (320, "dark")])
def test_every_page_fits_the_screen_with_its_pictures(page, address, width, scheme):
    page.set_viewport_size({"width": width, "height": 2000})
    page.emulate_media(color_scheme=scheme)
    for path in PAGES:
        assert page.goto(address + path, wait_until="networkidle").ok
        assert page.evaluate(COMPLETE), path
        assert page.evaluate("document.documentElement.scrollWidth") <= width, path
        red = re.search(r"\d+", page.evaluate("getComputedStyle(document.body).backgroundColor"))
        assert (int(red[0]) < 128) == (scheme == "dark")


def test_the_table_sorts_by_number_and_keeps_its_order_in_the_address(page, address):
    page.goto(address + "records")
    page.get_by_role("button", name=re.compile(r"^n\b")).click()
    assert sizes(page) == [10, 9, 8, 7, 6, 5, 4]
    page.get_by_role("button", name="vs paper").press("Enter")
    assert sizes(page)[:2] == [10, 8]
    page.get_by_role("button", name="vs reference").click()
    page.get_by_role("button", name="vs reference").click()
    page.reload()
    assert sizes(page)[:2] == [6, 8]  # the sizes that the table lacks stay last


def test_the_table_sorts_the_proofs_by_their_strength(page, address, database):
    showcase.locate_optima(database, 17)
    page.goto(address + "records#-proof")
    proofs = page.locator("td[data-rank]").all_inner_texts()
    assert (sizes(page)[0], proofs[:2], proofs[-1]) == (17, ["optima located", "optimal"], "m only")
    page.goto(address + "n/17")
    page.wait_for_function(COMPLETE)
    expect(page.locator("#optima img")).to_have_count(2)


def test_a_reader_gets_from_the_plot_and_the_gallery_to_a_file(page, address):
    page.goto(address + "density")
    page.locator(".peak text").last.click()
    expect(page.locator("h1")).to_contain_text("9 circles")
    page.get_by_role("link", name="Gallery").click()
    page.get_by_role("link", name=re.compile("^7")).click()
    with page.expect_download() as download:
        page.get_by_role("link", name=".json").click()
    assert download.value.suggested_filename == "csq7.json"
    assert read_file(download.value.path()).certificate == SEVEN


def test_the_box_opens_a_size_on_the_dashboard_and_the_site(page, address, cli, tmp_path):
    cli("site", tmp_path / "site")
    box = page.get_by_label("Go to a size")
    for start in (address, (tmp_path / "site/index.html").as_uri()):
        page.goto(start)
        for n in (7, 10):
            box.fill(str(n))
            box.press("Enter")
            expect(page.locator("h1")).to_contain_text(f"{n} circles")
    box.fill("11")
    assert box.evaluate("box => box.validationMessage") == "There is no record for n = 11."


def test_the_table_sorts_by_more_digits_than_it_shows(page, database, start):
    offer(database, grid(9, "0.99999999"))
    offer(database, grid(4))
    page.goto(showcase.serve(start)[1] + "records#density")
    assert [n for n in sizes(page) if n in (4, 9)] == [9, 4]


def test_the_overview_says_when_the_password_has_changed(page, address):
    page.goto(address)
    page.route(address, lambda route: route.fulfill(status=401))
    expect(page.get_by_role("status")).to_contain_text("The password has changed")


def test_names_of_authors_and_workers_stay_text(page, address):
    for path, name in [("n/6", AUTHOR), ("n/9", WORKER), ("?since=1h", AUTHOR), ("", WORKER)]:
        page.goto(address + path)
        expect(page.locator("main")).to_contain_text(name)
        assert page.locator("main script, main [onerror]").count() == 0


def test_the_overview_updates_by_itself_through_every_state(page, database, administration, start):
    def admit(allowed):
        name = database.url.database
        with administration.connect() as connection:
            connection.exec_driver_sql(f"ALTER DATABASE {name} ALLOW_CONNECTIONS {allowed}")
            connection.exec_driver_sql(
                f"SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = '{name}'"
            )

    dashboard, address = showcase.serve(start)
    main = page.locator("main")
    page.goto(address)
    page.evaluate("window.neverReloaded = true")
    expect(main).to_contain_text("No records yet")
    offer(database, grid(4))
    expect(main).to_contain_text("1.0000000000")
    admit(False)
    expect(main).to_contain_text("The database is not available")
    admit(True)
    expect(main).to_contain_text("1.0000000000")
    dashboard.stop()
    expect(page.get_by_role("status")).to_contain_text("may be out of date")
    assert page.evaluate("window.neverReloaded")


def test_the_static_site_works_from_a_folder(page, cli, database, tmp_path):
    showcase.fill(database)
    cli("site", tmp_path / "my site")
    page.goto((tmp_path / "my site/index.html").as_uri())
    page.get_by_role("button", name=re.compile(r"^m\b")).click()
    assert sizes(page)[0] == 10
    page.get_by_role("link", name="7", exact=True).click()
    expect(page.locator("h1")).to_contain_text("7 circles")
    page.wait_for_load_state("networkidle")
    assert page.evaluate(COMPLETE)


def views(page):
    """Each picture's zoom, and how far it has moved left, in frames."""
    script = """frames => frames.map(frame => {
        const [outer, inner] = [frame, frame.firstChild].map(part => part.getBoundingClientRect());
        return [inner.width / outer.width, (outer.x - inner.x) / outer.width];
    })"""
    return [pytest.approx(view, abs=0.02) for view in page.locator(".frame").evaluate_all(script)]


def test_a_record_and_the_one_it_replaced_pan_and_zoom_together(page, address):
    page.goto(address + "n/9")
    assert views(page) == [[1, 0]] * 2
    page.get_by_role("button", name="Zoom in").click()
    assert views(page) == [[1.6, 0.3]] * 2
    box = page.locator(".frame").last.bounding_box()
    page.mouse.move(box["x"] + 0.5 * box["width"], box["y"] + 50)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.3 * box["width"], box["y"] + 50)
    page.mouse.up()
    assert views(page) == [[1.6, 0.5]] * 2
    page.get_by_role("link", name="grains").click()
    page.wait_for_url("**colour=grains*")
    assert views(page) == [[1.6, 0.5]] * 2
    page.locator(".frame").first.press("ArrowRight")
    assert views(page) == [[1.6, 0.6]] * 2  # as far as the picture's edge
    page.get_by_role("button", name="whole").click()
    page.locator(".frame").first.hover()
    page.mouse.wheel(0, -400)
    expect(page.locator(".zoomed")).to_have_count(2)
    assert views(page) == [[2.56, 0.78]] * 2


def test_two_fingers_zoom_on_a_phone(page, address):
    page.set_viewport_size({"width": 360, "height": 900})
    page.goto(address + "n/7")
    box = page.locator(".frame").bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + 100
    session = page.context.new_cdp_session(page)
    for kind, reach in [("touchStart", 30), ("touchMove", 60), ("touchMove", 90)]:
        fingers = [{"x": x + side * reach, "y": y} for side in (-1, 1)]
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    wait_for(lambda: views(page) == [[3, 1]])


def test_a_table_of_several_pages_sorts_as_a_whole(page, database, start):
    showcase.fill_without_points(database, 1_200)
    rows(database, "UPDATE records SET found_at = now() + interval '1 day' WHERE n = 1100")
    page.goto(showcase.serve(start)[1] + "records#-found")
    page.wait_for_url("**?sort=-found")
    assert sizes(page)[:2] == [1100, 2]
    page.get_by_role("button", name=re.compile(r"^m\b")).click()
    page.wait_for_url("**?sort=m")
    page.get_by_role("link", name="Next").click()
    page.wait_for_url("**page=2")
    assert sizes(page) == list(range(200, 1, -1))
