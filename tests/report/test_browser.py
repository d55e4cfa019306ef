"""The page in headless Chromium, by typing, pointing and clicking."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

from qacrp_mpi.report import explorer
from qacrp_mpi.report.page import render
from qacrp_mpi.report.palette import colour
from tests.report.runs import features_of, groups, make_run, ring_of_triangles, sampled, two_triangles

playwright = pytest.importorskip("playwright.sync_api")
CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="needs chromium on PATH")

NAMES = [
    "</script><script>alert(1)</script>",
    '"><img src=x><!--<script>',
    "{{ 7 * 7 }} &amp;",
    "東京 $x$",
    "a\u202eb\x1b",
    "W" * 300,
]
PRINTED = [*NAMES[:4], r"a\u202eb\x1b", NAMES[5]]
GROUP, NOTE = "</table><h1>", "read <b>odd</b>.csv"
FILE, CAUTION = "</title><script>1</script>.csv", "<h1>" + "w" * 300
TYPE, NUMBER, CATEGORY, VALUE, WORD = (
    f"<i>$\\{kind}$" for kind in ("type", "number", "kind", "value", "word")
)
PEOPLE = ["Zoë", "Ann", "Anna", "Hannah", *(f"p{number}" for number in range(4, 18))]
DESK, PHONE = 1200, 380


def odd():
    partition, sides = groups([0, 0, 0, -1, -1, -1], GROUP), [0, 0, 0, 9, 9, 9]
    features = features_of(
        6, {NUMBER: sides}, {CATEGORY: [VALUE] * 3 + ["b"] * 3}, {WORD: sides, "w": sides[::-1]}
    )
    run = two_triangles(
        nodes=NAMES,
        probability=[0.3, 0.4, 0.5] * 2,
        truth=partition,
        fixed=partition,
        types=[TYPE] * 7,
        features=features,
        name=FILE,
    )
    return render(replace(run, graph=replace(run.graph, notes=(NOTE,), cautions=(CAUTION,))))


def people():
    probability, halves = [0.625] + [1] * 17, np.arange(18) // 9
    options = {"directed": True, "weight": np.arange(24) + 1, "sweeps_done": 0}
    return render(ring_of_triangles(6, nodes=PEOPLE, probability=probability, levels=[halves], **options))


def many():
    """More nodes than the page may hold, in more clusters than it places."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(explorer, "MOST_NODES", 3_000)
        patch.setattr(explorer, "MOST_ROWS", 10)
        clusters = np.append(np.zeros(3_000), np.arange(3_000) // 3 + 1)
        return render(make_run([(0, node) for node in range(1, 6_000)], clusters, sweeps_done=0))


def draft():
    return render(two_triangles(probability=[np.nan] * 6, finished=False, sweeps_done=0))


def consensus():
    return render(sampled(sweeps_done=0))


def table():
    features = features_of(8, {"x": [1, 2, 3, 4, 11, 12, 23, np.nan], "y": [1, 2, 1, 2, 8, 9, 9, 8]})
    clusters, halves = [0, 0, 0, 0, 1, 1, 2, 1], np.arange(8) // 4
    return render(make_run([], clusters, nodes="abcdefgh", features=features, levels=[halves], sweeps_done=0))


@pytest.fixture(scope="module")
def browser():
    flags = [
        *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
        *("--disable-background-networking", "--disable-component-update"),
        "--host-resolver-rules=MAP * ~NOTFOUND",
    ]
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM, args=flags)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("pages")


@pytest.fixture
def visit(browser, folder):
    """Opens a page. It may raise no error, open no dialog and ask for no other file."""
    faults, pages = [], []

    def open_page(maker, *, scripts=True, width=DESK):
        path = folder / f"{maker.__name__}.html"
        if not path.exists():
            path.write_text(maker(), encoding="utf-8")
        page = browser.new_page(java_script_enabled=scripts, viewport={"width": width, "height": 1100})
        pages.append(page)
        for event in ("pageerror", "dialog"):
            page.on(event, lambda fault: faults.append(fault))
        page.on("console", lambda message: message.type == "error" and faults.append(message))
        page.on(
            "request",
            lambda request: (
                request.url.startswith("data:") or request.url == path.as_uri() or faults.append(request)
            ),
        )
        page.goto(path.as_uri())
        return page

    yield open_page
    for page in pages:
        page.close()
    assert faults == []


def texts(page, selector):
    return page.locator(f"{selector} >> visible=true").all_text_contents()


def facts(page):
    return dict(zip(texts(page, "#panel dt"), texts(page, "#panel dd"), strict=True))


def search(page, text):
    page.get_by_role("searchbox").clear()
    page.get_by_role("searchbox").press_sequentially(text)


def painted(page, cluster):
    """Where on the screen the drawing has a cluster's full colour."""
    return np.array(
        page.evaluate(
            """async (wanted) => {
              await new Promise(requestAnimationFrame);
              const canvas = document.querySelector("canvas"), { x, y } = canvas.getBoundingClientRect();
              const { data, width } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
              const found = [];
              for (let at = 0; at < data.length / 4; at++)
                if (data[4 * at + 3] > 185 && wanted.every((v, i) => Math.abs(data[4 * at + i] - v) < 3))
                  found.push([x + (at % width), y + Math.floor(at / width)]);
              return found;
            }""",
            list(bytes.fromhex(colour(cluster)[1:])),
        )
    )


def test_typing_a_name_shows_its_cluster_certainty_and_neighbours(visit):
    page = visit(people)
    search(page, "zoe")
    assert texts(page, "#panel h3") == ["Zoë"]
    assert facts(page) == {
        "Level 0": "cluster 0 3 nodes, periphery",
        "Level 1": "cluster 0 9 nodes, community",
        "Certainty": "62.5% at level 0",
    }
    assert texts(page, "#panel li .name") == ["p17", "Anna", "Ann"]
    assert texts(page, "#panel li small") == ["from · weight 24", "to · weight 2", "to · weight 1"]
    assert texts(page, "#panel li .chip") == ["5", "0", "0"]
    page.click("#panel li >> text=p17")
    assert facts(page)["Level 0"].startswith("cluster 5")


def test_a_whole_name_comes_before_those_that_hold_it(visit):
    page = visit(people)
    search(page, "ann")
    assert texts(page, "#panel h3") == ["Ann"]
    page.click("text=All 3 found")
    assert texts(page, "#panel .name") == ["Ann", "Anna", "Hannah"]
    search(page, "p1\n")
    assert texts(page, "#panel h3") == ["p17"]
    search(page, ".*")
    assert texts(page, "#panel h4") == ["No node has that in its name"]


@pytest.mark.parametrize("scripts", [True, False])
def test_the_switch_changes_every_number_and_all_members_are_listed(visit, scripts):
    page = visit(people, scripts=scripts)
    assert texts(page, "h1") == ["6 clusters in 18 nodes at level 0"]
    page.click("label >> text=Level 1")
    assert texts(page, "h1") == ["2 clusters in 18 nodes at level 1"]
    assert {"The clusters at level 1", "Where the links go at level 1"} < set(texts(page, "h2"))
    assert "levels.csv; clusters.csv has those of level 0" in page.inner_text("#findings")
    assert len(texts(page, ".clusters tbody tr")) == 2
    for summary in page.locator(".clusters summary >> visible=true").all():
        summary.click()
    assert sorted(texts(page, ".clusters .name")) == sorted(PEOPLE)
    assert page.is_visible("#find") == page.is_visible("canvas") == scripts
    assert len(texts(page, "[data-figure=network]")) == (not scripts)


def test_the_explorer_follows_the_switch_and_the_tables(visit):
    page = visit(people)
    search(page, "Zoë")
    assert len(painted(page, 5))
    page.click("label >> text=Level 1")
    assert page.title() == "2 clusters in 18 nodes at level 1"
    assert texts(page, "#panel li .chip") == ["1", "0", "0"]
    assert not len(painted(page, 5))
    page.click(".clusters th .chip:has-text('1') >> visible=true")
    assert texts(page, "#panel h3") == ["Cluster 1 at level 1"]
    assert sorted(texts(page, "#panel .name")) == sorted(PEOPLE[9:])
    page.click(".uncertain .chip")
    assert texts(page, "#panel h3") == ["Cluster 0 at level 0"]
    assert page.is_checked("#level-0")
    page.click(".clusters .name:text-is('p16') >> visible=true")
    assert texts(page, "#panel h3") == ["p16"]


def test_the_drawing_zooms_moves_and_names_what_is_under_the_pointer(visit):
    page = visit(people)
    before = painted(page, 1)
    page.mouse.move(*(spot := before[len(before) // 2].tolist()))
    (name,) = texts(page, "#tip .name")
    assert name in PEOPLE[3:6]
    assert texts(page, "#tip .chip") == ["cluster 1 at level 0"]
    page.mouse.wheel(0, -200)
    page.wait_for_selector("#tip", state="hidden")
    assert np.ptp(painted(page, 1), axis=0).max() > 1.3 * np.ptp(before, axis=0).max()
    page.mouse.down()
    page.mouse.move(spot[0] + 40, spot[1] + 30)
    page.mouse.up()
    assert texts(page, "#panel h3") == []
    page.mouse.click(spot[0] + 40, spot[1] + 30)
    assert texts(page, "#panel h3") == [name]
    page.click("text=All clusters")
    page.click("#zoom-in")
    page.click("#zoom-all")
    np.testing.assert_allclose(painted(page, 1).mean(axis=0), before.mean(axis=0), atol=1)


def test_a_row_has_its_values_its_place_and_its_levels(visit):
    page = visit(table)
    page.mouse.click(*painted(page, 2).mean(axis=0).tolist())
    assert texts(page, "#panel h3") == ["g"]
    search(page, "h")
    assert facts(page) == {
        "Level 0": "cluster 1 3 rows",
        "Level 1": "cluster 1 4 rows",
        "Certainty": "over 99.9% at level 0",
        "x": "(missing)",
        "y": "8",
    }
    assert "The drawing lacks 1 row" in page.inner_text("#left-out")
    page.click("label >> text=Level 1")
    assert not len(painted(page, 2))
    assert len(texts(page, ".clusters tbody tr")) == 2


def test_a_large_page_lists_all_that_it_holds_and_says_what_it_lacks(visit):
    page = visit(many)
    assert "3,000 of the 6,000 nodes" in page.inner_text("#left-out")
    assert page.locator(".clusters tbody tr").count() == 1001
    assert page.evaluate("document.documentElement.scrollHeight") < 7000
    page.click(".clusters button")
    while page.is_visible("#panel >> text=Show more"):
        page.click("#panel >> text=Show more")
    members = page.locator("#panel .name").all_text_contents()
    assert 1000 < len(set(members)) == len(members) < 3000
    assert f"3,000 nodes, mixed. This page holds {len(members):,} of them." in page.inner_text("#panel")
    search(page, "0")
    assert "This page holds 2,999 of them" in page.inner_text("#panel")
    search(page, "5997")
    assert facts(page)["In"].startswith("cluster 1000 3 nodes")
    assert len(painted(page, 1000))
    search(page, "5999")
    assert "No node on this page" in page.inner_text("#panel")


def test_a_killed_run_claims_no_certainty(visit):
    page = visit(draft)
    search(page, "2")
    assert list(facts(page)) == ["In"]
    page.click("#panel dd button")
    assert texts(page, "#panel li") == ["2", "0", "1"]
    assert "no probabilities yet" in page.inner_text("#findings")
    assert "probability" not in page.inner_text("main")


def test_samples_give_shares_stability_and_a_spread(visit):
    page = visit(consensus)
    search(page, "2")
    assert facts(page) == {
        "In": "cluster 0 3 nodes, community",
        "Certainty": "75% of the samples",
        "Or in": "cluster 1: 25%",
    }
    assert texts(page, ".clusters td.number")[1::3] == ["0.92", "0.85"]
    assert page.is_visible("[data-figure=counts]")
    text = page.inner_text("main")
    assert "consensus of 8 samples from the posterior, of 2 to 3 clusters, most often 2 (75%)" in text
    assert "The chains have met" in text
    assert [words for words in ("evidence", "would rather", "as given") if words in text] == []


def test_names_stay_text(visit):
    page = visit(odd)
    shown = {
        *PRINTED[:5],
        "W" * 20 + "…" + "W" * 19,
        GROUP,
        FILE,
        TYPE,
        NUMBER,
        CATEGORY,
        VALUE,
        "b",
        WORD,
        "w",
    }
    assert set(texts(page, "bdi")) == shown
    assert texts(page, "#warnings li") == [CAUTION]
    assert texts(page, "#run .note") == [NOTE]
    assert texts(page, "h1") == [page.title()] == [f"{FILE}: 2 clusters in 6 nodes"]
    for name in PRINTED[::-1]:
        page.fill("#find", name)
        assert texts(page, "#panel h3") == [name]
        assert set(texts(page, "#panel li small")) == {TYPE}
        assert page.locator("script, link, iframe, object, embed, bdi *, #explorer img").count() == 2
    assert (facts(page)[NUMBER], facts(page)[CATEGORY]) == ("0", VALUE)


def test_without_scripts_the_page_is_whole(visit):
    page = visit(odd, scripts=False)
    targets = page.eval_on_selector_all("a", "links => links.map(link => link.getAttribute('href'))")
    assert [page.locator(target).count() for target in targets] == [1] * len(targets)
    images = page.eval_on_selector_all("img", "all => all.map(it => [it.naturalWidth, it.width, it.alt])")
    assert len(images) >= 4
    for pixels, shown, description in images:
        assert pixels > 1.5 * shown > 600, description


@pytest.mark.parametrize("maker", [odd, people])
@pytest.mark.parametrize("width", [DESK, PHONE])
def test_the_page_never_scrolls_sideways(visit, maker, width):
    page = visit(maker, width=width)
    search(page, "W")
    assert page.evaluate("document.documentElement.scrollWidth") == width
