"""The dashboard, in the system's own Chromium. Playwright drives it and downloads nothing."""

import random
import re
import shutil
from xml.etree import ElementTree

import networkx as nx
import pytest

from tests.servers import ROOT, eventually, running_server

FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"]
MARKUP = "<img src=x onerror=alert(1)>"
SURVEY = re.compile(r"/(critical|forest|overview)\b")


@pytest.fixture(scope="module")
def playwright():
    module = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    module.expect.set_options(timeout=30_000)
    return module


@pytest.fixture(scope="module")
def browser(playwright):
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        pytest.skip("Chromium is not on the PATH")
    with playwright.sync_playwright() as driver:
        yield (chromium := driver.chromium.launch(executable_path=path, args=FLAGS))
        chromium.close()


@pytest.fixture
def expect(playwright):
    return playwright.expect


@pytest.fixture
def page(browser, server, client):
    def names():
        return {session["name"] for session in client.get("/sessions").json()["sessions"]}

    before, faults = names(), []
    page = browser.new_page(base_url=server.url)
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda line: "Content Security" in line.text and faults.append(line.text))
    page.goto("/")
    yield page
    page.close()
    for name in names() - before:
        client.delete(f"/sessions/{name}")
    assert faults == []


def upload(page, name, text):
    page.set_input_files("#file", {"name": name, "mimeType": "text/csv", "buffer": text.encode()})


def press(page, name):
    page.get_by_role("button", name=name, exact=True).press("Enter")


def test_only_the_assets_are_served_and_under_a_strict_policy(client):
    assert "default-src 'none'" in client.get("/").headers["content-security-policy"]
    assert client.get("/static/main.js").headers["content-type"].startswith("text/javascript")
    assert client.get("/static/index.html").json()["code"] == "not_found"


def test_create_upload_edit_audit_and_delete_by_keyboard(page, expect):
    page.get_by_text("New session", exact=True).press("Enter")
    page.keyboard.press("Tab")
    page.keyboard.type("towns\n")
    expect(page.locator("#weight")).to_have_text("0")
    upload(page, "towns.csv", "from,to,km\na,b,2\nb,c,3\na,c,9\n")
    expect(page.locator("#weight")).to_have_text("5")
    expect(page.locator("#drawing .forest")).to_have_count(2)
    expect(page.locator("#drawing .spare")).to_have_count(1)

    line = page.locator("#chart .weight")
    before = line.get_attribute("points")
    page.get_by_label("From", exact=True).fill("c")
    page.get_by_label("To", exact=True).fill(MARKUP)
    page.get_by_label("Weight", exact=True).press_sequentially("4\n")
    expect(page.locator("#weight")).to_have_text("9")
    expect(line).not_to_have_attribute("points", before)
    expect(page.get_by_role("cell", name=MARKUP, exact=True)).to_be_visible()
    expect(page.locator("#drawing")).to_contain_text(MARKUP)
    expect(page.locator("main img")).to_have_count(0)

    page.get_by_label(re.compile("Remove (a to b|b to a)")).press("Enter")
    expect(page.locator("#weight")).to_have_text("16")
    press(page, "Audit")
    expect(page.locator("#audit-result")).to_contain_text("the true weight is 16")
    page.reload()
    expect(page.locator("#chart")).to_have_attribute("aria-label", re.compile("4 readings"))
    page.once("dialog", lambda dialog: dialog.accept())
    press(page, "Delete")
    expect(page.locator("#welcome")).to_be_visible()


def test_a_dropped_file_needs_no_session_and_fits_a_phone(page, expect):
    page.set_viewport_size({"width": 340, "height": 700})
    drop = """text => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([text], "my roads.csv"));
        document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
    }"""
    page.evaluate(drop, (ROOT / "examples/roads.csv").read_text())
    expect(page.locator("#name")).to_have_text("my-roads")
    expect(page.locator("#drawing .forest")).to_have_count(9)
    assert page.evaluate("() => document.documentElement.scrollWidth") <= 340


def test_a_file_out_of_range_is_one_click_from_an_answer(page, expect, ranged):
    page.goto(f"/#{ranged.name}")
    upload(page, "heavy.csv", "a,b,500\nb,c,2\n")
    expect(page.locator("#file-problem")).to_contain_text("W = 500")
    press(page, "Load into a new exact session")
    expect(page.locator("#weight")).to_have_text("502")


def test_a_parameter_settles_an_ambiguous_file(page, expect):
    upload(page, "trust.csv", "6,2,4,1289241912\n6,5,2,1289241941\n")
    expect(page.locator("#file-problem")).to_contain_text("Line 1")
    page.locator("#read-form [name=w]").fill("3")
    press(page, "Try again")
    expect(page.locator("#weight")).to_have_text("6")
    expect(page.locator("#name")).to_have_text("trust")


def test_a_new_session_is_adaptive_and_shows_what_it_runs(page, expect):
    page.get_by_text("New session", exact=True).click()
    page.get_by_label("Name", exact=True).press_sequentially("any\n")
    expect(page.locator("#about")).to_have_text("adaptive · ε = 0.1 · running exact")
    upload(page, "path.csv", "".join(f"{x},{x + 1},300\n" for x in range(12_000)))
    expect(page.locator("#about")).to_have_text("adaptive · ε = 0.1 · K = 8")


def test_a_huge_id_keeps_its_digits(page, expect, session):
    session.put("/edges", json={"u": 2**53 + 1, "v": "a", "w": 3})
    page.goto(f"/#{session.name}")
    page.get_by_label(re.compile(f"Remove .*{2**53 + 1}")).click()
    expect(page.locator("#edges")).to_have_text("0")


def test_the_demo_streams_a_network(page, expect):
    press(page, "Run the demo")
    expect(page.locator("#vertices")).to_have_text("84")
    expect(page.locator("#weight")).to_contain_text("≈")
    press(page, "Stop the demo")
    expect(page.locator("#demo")).to_have_text("Run the demo")


def test_the_dashboard_and_the_docs_work_under_a_prefix(page, expect):
    with running_server("--root-path", "/tools/graphs") as server:
        asked = []
        page.on("request", lambda request: asked.append(request.url))
        page.wait_for_load_state("networkidle")
        asked.clear()
        page.goto(f"{server.url}/tools/graphs")
        upload(page, "towns.csv", "a,b,2\nb,c,3\n")
        expect(page.locator("#weight")).to_have_text("5")
        page.get_by_role("link", name="API").click()
        expect(page.get_by_text("/sessions/{name}/weight").first).to_be_visible()
        ours = [url for url in asked if url.startswith(server.url)]
        assert [url for url in ours if "/tools/graphs" not in url] == []
        page.goto("about:blank")


def test_the_docs_open_on_creating_a_session_and_trying_it_works(page, expect, client):
    page.goto("/docs")
    first = page.locator(".opblock").first
    expect(first).to_contain_text("Create Session")
    first.locator(".opblock-summary-control").click()
    press(page, "Try it out")
    press(page, "Execute")
    expect(first.locator(".live-responses-table")).to_contain_text("201")
    assert client.get("/sessions/roads").json()["algorithm"] == "adaptive"


def test_a_401_asks_for_the_key_and_every_request_then_carries_it(page, expect):
    key = {"authorization": "Bearer open"}
    with running_server(SPANWEIGHT_API_KEY="open") as locked, locked.client(headers=key) as client:
        client.post("/sessions", json={"name": "s", "W": 9})
        page.goto(f"{locked.url}/#s")
        page.locator("#key").fill("shut")
        page.keyboard.press("Enter")
        expect(page.locator("#key-problem")).to_contain_text("refused")
        page.locator("#key").fill("open")
        page.keyboard.press("Enter")
        expect(page.locator("#link")).to_have_text("live")


def pixels(page, colour):
    """How many of the picture's have that colour of the style sheet."""
    count = """name => {
        const canvas = document.getElementById("drawing");
        const wanted = parseInt(getComputedStyle(canvas).getPropertyValue(name).slice(1), 16);
        const {data} = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
        const near = (i, shift) => Math.abs(data[i] - (wanted >> shift & 255)) < 4;
        const fits = (i) => near(i - 3, 16) && near(i - 2, 8) && near(i - 1, 0);
        return data.filter((alpha, i) => i % 4 == 3 && alpha > 127 && fits(i)).length;
    }"""
    return page.evaluate(count, f"--{colour}")


def grid(side):
    edges = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side)).edges
    rng = random.Random(side)
    return "from,to,km\n" + "".join(f"{u},{v},{rng.randint(1, 99)}\n" for u, v in edges)


def test_rome_is_drawn_and_choosing_a_critical_link_writes_nothing(page, expect, client, data):
    page.set_input_files("#file", data / "rome99.gr")
    expect(page.locator("#drawing-note")).to_contain_text("3,352 edges")
    expect(page.locator("#sessions a", has_text="rome99")).to_contain_text("1,186,386")
    expect(page.locator("#components")).to_have_text("1")
    expect(page.locator("#chart")).to_have_attribute("aria-label", re.compile("from 1,186,386"))
    assert eventually(lambda: pixels(page, "cluster-0") > 10_000)
    methods = set()
    page.on("request", lambda request: methods.add(request.method))
    page.locator("#links button").first.click()
    expect(page.locator("#loss")).to_contain_text("would cut off 6 vertices")
    assert eventually(lambda: pixels(page, "lost") > 200)
    page.set_viewport_size({"width": 320, "height": 800})
    page.wait_for_function("() => document.getElementById('drawing').width < 320")
    assert pixels(page, "lost") > 200
    page.get_by_label("Which links").select_option("others")
    page.locator("#links button").first.click()
    expect(page.locator("#loss")).to_contain_text("would cost 6,748")
    assert methods <= {"GET"}
    assert client.get("/sessions/rome99").json()["version"] == 1


def test_the_picture_is_coloured_searched_moved_and_exported(page, expect, client):
    upload(page, "grid.csv", grid(30))
    expect(page.locator("#clusters-note")).to_contain_text("1 cluster")
    assert pixels(page, "cluster-1") == 0
    page.locator("#threshold").fill("40")
    level = re.search(r"up to (\d+)", page.inner_text("#clusters-note"))[1]
    clusters = client.get("/sessions/grid/clusters", params={"threshold": level}).json()["clusters"]
    expect(page.locator("#clusters-note")).to_contain_text(f": {len(clusters)} clusters")
    assert eventually(lambda: pixels(page, "cluster-1") > 100)

    def picture():
        page.evaluate("() => new Promise(requestAnimationFrame)")
        return page.locator("#drawing").evaluate("canvas => canvas.toDataURL()")

    seen = [picture()]
    for key in ("+", "ArrowLeft", "0"):
        page.locator("#drawing").press(key)
        seen.append(picture())
    assert (len(set(seen)), seen[0]) == (3, seen[3])
    page.get_by_label("Find a vertex").press_sequentially(f"{clusters[1][0]}\n")
    expect(page.locator("#found")).to_contain_text(f"cluster of {len(clusters[1])} vertices")

    page.get_by_text("Export", exact=True).click()
    with page.expect_download() as download:
        press(page, "Edges as GraphML")
    assert nx.read_graphml(download.value.path()).size() == 1740


def test_a_huge_graph_shows_its_clusters_and_refreshes_only_on_request(page, expect, client):
    page.clock.install()
    upload(page, "huge.csv", grid(230))
    expect(page.locator("#drawing-note")).to_contain_text("1,000 largest clusters")
    page.get_by_label("Find a vertex").press_sequentially("777\n")
    expect(page.locator("#found")).to_contain_text("the cluster of")
    surveys = []
    page.on("request", lambda asked: SURVEY.search(asked.url) and surveys.append(asked.url))
    client.put("/sessions/huge/edges", json={"u": 0, "v": "spur", "w": 1})
    expect(page.locator("#stale")).to_contain_text("As of version 1")
    page.clock.run_for(2500)  # longer than the lull that a smaller graph is redrawn after
    page.evaluate("() => fetch('healthz')")  # which is reported after any request made before it
    assert surveys == []
    press(page, "Refresh")
    expect(page.locator("#links button").first).to_contain_text("spur")
    expect(page.locator("#stale")).to_be_hidden()


def test_a_busy_graph_is_not_surveyed_until_there_is_a_lull(page, expect, client):
    page.clock.install()
    upload(page, "busy.csv", grid(30))
    expect(page.locator("#drawing-note")).to_contain_text("899 edges")
    page.clock.pause_at(page.evaluate("() => Date.now() / 1000") + 60)
    surveys = []
    page.on("request", lambda asked: SURVEY.search(asked.url) and surveys.append(asked.url))
    for spur in range(1, 9):
        client.put("/sessions/busy/edges", json={"u": 0, "v": f"spur {spur}", "w": 1})
        expect(page.locator("#vertices")).to_have_text(str(900 + spur))
        page.clock.run_for(1000)
    assert surveys == []
    expect(page.locator("#stale")).to_contain_text("As of version 1")
    page.clock.resume()
    expect(page.locator("#drawing-note")).to_contain_text("907 edges")


def test_columns_are_picked_above_the_first_rows_and_a_warning_shows(page, expect, client):
    upload(page, "pipes.csv", f"from,to,length_ft,capacity\na,{MARKUP},2,900\na,c,3,900\n")
    expect(page.locator("#weight")).to_have_text("1,800")
    expect(page.locator("#warnings")).to_contain_text("'length_ft' holds numbers too")
    expect(page.locator("#preview")).to_contain_text(MARKUP)
    expect(page.get_by_label("Use of column 4")).to_have_value("w")
    page.get_by_label("Use of column 3").select_option("w")
    press(page, "Load it again this way")
    expect(page.locator("#weight")).to_have_text("5")
    expect(page.locator("#warnings")).to_be_hidden()
    assert client.get("/sessions/pipes").json()["weight"] == 5


def test_it_asks_before_merging(page, expect, session):
    session.put("/edges", json={"u": "x", "v": "y", "w": 7})
    page.goto(f"/#{session.name}")
    upload(page, "more.csv", "a,b,2\nb,c,3\n")
    expect(page.locator("#file-result")).to_contain_text("already has 1 edge")
    assert session.get("/weight").json()["version"] == 1
    press(page, f"Merge into {session.name}")
    expect(page.locator("#weight")).to_have_text("12")
    upload(page, "other.csv", "a,b,2\n")
    press(page, "Load into a new session")
    expect(page.locator("#name")).to_have_text("other")
    assert session.get("/weight").json()["version"] == 2


def test_a_file_with_times_has_a_timeline_and_each_moment_its_network(page, expect, client):
    def names():
        return [
            s["name"] for s in client.get("/sessions").json()["sessions"] if "contacts" in s["name"]
        ]

    page.set_input_files("#file", ROOT / "examples/contacts.csv")
    press(page, "Show its timeline")
    expect(page.locator("#weight-curve")).to_contain_text("Mar 4")
    form = page.locator("#timeline-form")
    assert [form.get_by_label(name).input_value() for name in ("Window", "Step")] == ["6h", "15m"]
    for name in ("Window", "Step"):
        form.get_by_label(name).fill("1d")
    press(page, "Redraw")
    expect(page.locator("#timeline-note")).to_contain_text("5 steps")
    for place, day, components in ((2, "05", "4"), (3, "06", "1")):
        page.locator("#moment").fill(str(place))
        expect(page.locator("#clock")).to_contain_text(f"2026-03-{day} 00:00 UTC")
        expect(page.locator("#components")).to_have_text(components)
        assert (
            f"weight {page.locator('#weight').inner_text()},"
            in page.locator("#moment-note").inner_text()
        )
    assert eventually(lambda: names() == ["contacts-2026-03-06-0000"])
    form.get_by_label("Step").fill("often")
    press(page, "Redraw")
    expect(page.locator("#timeline-problem")).to_contain_text("such as 500ms")


def test_a_window_is_suggested_in_any_unit_of_time(page):
    script = "async (unit) => (await import('/static/times.js')).roundUp(16, { unit })"
    suggested = [page.evaluate(script, unit) for unit in ("ms", "s", "min", "h", "d")]
    assert suggested == ["100ms", "20s", "30m", "1d", "30d"]


def test_a_windows_chart_runs_on_time(page, expect):
    page.get_by_text("New session").click()
    form = page.locator("#create-form")
    form.get_by_label("Name").fill("calls")
    form.get_by_label("Edges expire after").fill("1h")
    press(page, "Create")
    for u, t, weight in (("a", "10:00", "2"), ("b", "10:30", "4"), ("c", "14:00", "2")):
        for label, text in (
            ("From", u),
            ("To", "hub"),
            ("Weight", "2"),
            ("Time", f"2026-03-01T{t}"),
        ):
            page.locator("#edge-form").get_by_label(label).fill(text)
        press(page, "Add or reweight")
        expect(page.locator("#clock")).to_contain_text(t)
        expect(page.locator("#weight")).to_have_text(weight)
    expect(page.locator("#chart")).to_contain_text("12:00")
    expect(page.locator("#chart")).not_to_contain_text("version")


def towns(session):
    """Four on a square, of which the north-west one has the id 0."""
    session.post("/import", content="u,v,w\n0,1,1\n1,2,2\n2,3,3\n3,0,9\n")
    table = f"id,lon,lat,kind\n0,7,47,{MARKUP}\n1,8,47,port\n2,8,46,port\n3,7,46,\n"
    return session.name, table


def test_a_table_of_vertices_makes_a_map_with_colours_and_attributes(page, expect, new_session):
    name, table = towns(new_session())
    page.goto(f"/#{name}")
    upload(page, "towns.csv", table)
    press(page, f"Load as vertices of {name}")
    expect(page.locator("#drawing-note")).to_contain_text("placed by lon and lat")
    page.get_by_label("Colour by").select_option("kind")
    expect(page.locator("#legend li")).to_have_text([f"{MARKUP}(1)", "port(2)", "none(1)"])
    assert eventually(lambda: pixels(page, "cluster-1") > pixels(page, "cluster-0") > 0)
    box = page.locator("#drawing").bounding_box()
    side = 130 / 0.68  # the usual edge is at most 130 pixels, and runs east: 0.68 of a degree north
    corner = {"x": (box["width"] - 130) / 2, "y": (box["height"] - side) / 2}
    page.locator("#drawing").click(position=corner)
    expect(page.locator("#attributes dd")).to_have_text(["7", "47", MARKUP])
    expect(page.locator("main img")).to_have_count(0)


@pytest.mark.parametrize("side", [3, 40])
def test_a_tracked_session_lists_its_changes_and_marks_them(page, expect, new_session, side):
    session = new_session(track_changes=True)
    session.post("/import", content=grid(side) + "0,leaf,1\n")
    page.goto(f"/#{session.name}")
    expect(page.locator("#drawing-note")).to_contain_text(f"{side * side:,}")
    expect(page.locator("#changes-note")).to_be_visible()
    session.delete("/edges?u=0&v=leaf")
    expect(page.locator("#changes li")).to_have_text([re.compile("split.*leaf.* left")])
    assert eventually(lambda: pixels(page, "lost") > 0)
    session.put("/edges", json={"u": 1, "v": "leaf", "w": 1})
    expect(page.locator("#changes li").first).to_contain_text("join")
    assert eventually(lambda: pixels(page, "entered") > 0)


def test_named_clusters_are_labelled_and_the_picture_saves(page, expect, new_session):
    session = new_session(levels=[2, 5])
    session.post("/import", content=f"u,v,w\na,b,0\nb,c,2\nc,d,4\nd,{MARKUP},1\nd,far,77\n")
    page.goto(f"/#{session.name}")
    expect(page.locator("#clusters-note")).to_have_text("up to 5: 2 clusters")
    page.get_by_label("Threshold", exact=True).fill("1.5")
    page.keyboard.press("Enter")
    expect(page.locator("#clusters-note")).to_have_text("up to 1.5: 4 clusters")
    page.get_by_role("group", name="Levels").get_by_text("2").click()
    expect(page.locator("#clusters-note")).to_have_text("up to 2: 3 clusters")

    def saved(kind):
        if not (button := page.get_by_role("button", name=kind)).is_visible():
            page.get_by_text("Export").click()
        with page.expect_download() as download:
            button.click()
        return download.value.path().read_bytes()

    texts = {"".join(part.itertext()) for part in ElementTree.fromstring(saved("SVG")).iter()}
    assert {"#1", "#2", "77", "far"} <= texts
    assert any(text.startswith(MARKUP[:8]) for text in texts)
    assert saved("PNG").startswith(b"\x89PNG")


def test_an_interrupted_stream_shows_its_cause_and_is_taken_up_again(page, expect, session):
    event = 'event: interrupted\ndata:{"status":409,"code":"capacity_exceeded","detail":"Full"}\n\n'
    page.route("**/events", lambda route: route.fulfill(body=event))
    page.goto(f"/#{session.name}")
    expect(page.locator("#link")).to_have_text("reconnecting: capacity exceeded")
    expect(page.locator("#link")).to_have_attribute("title", "Full")
    page.unroute("**/events")
    expect(page.locator("#link")).to_have_text("live")
    expect(page.locator("#name")).to_have_text(session.name)


def test_it_says_how_a_file_was_read(page, expect):
    upload(page, "towns.csv", f"from,to,{MARKUP}\na,b,2\nb,b,3\n")
    expect(page.locator("#file-result")).to_contain_text(
        f"Read as a table: ends from 'from' and 'to', weights from '{MARKUP}', 1 row left out."
    )
    upload(page, "calls.csv", "source,target,date\na,b,2024-01-01\nb,c,2024-01-09\n")
    press(page, "Show its timeline")
    expect(page.locator("#timeline-note")).to_contain_text(
        "no weights, times from 'date' (2024-01-01 00:00 to 2024-01-09 00:00 UTC, in s), no rows"
    )
