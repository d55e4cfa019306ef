"""The page as headless Chromium lays it out."""

import html
import json
import os
import re
import shutil
import subprocess
from dataclasses import replace

import pytest

from qacrp_mpi.report.page import render
from tests.report.runs import features_of, groups, ring_of_triangles, two_triangles

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="needs chromium on PATH")

NAMES = [
    "<script>alert(1)</script>",
    '"><img src=x>',
    "{{ 7 * 7 }} &amp;",
    "東京 $x$",
    "a\u202eb\x1b",
    "W" * 300,
]
GROUP, NOTE = "</table><h1>", "read <b>odd</b>.csv"
FILE, CAUTION = "</title><script>1</script>.csv", "<h1>" + "w" * 300
TYPE, NUMBER, CATEGORY, VALUE, WORD = (
    f"<i>$\\{kind}$" for kind in ("type", "number", "kind", "value", "word")
)
DESK, PHONE = 1200, 380

# The report allows no script of its own, so a page round it takes the measurements.
PROBE = """
<meta charset="utf-8"><pre></pre>
<script>
addEventListener("load", () => {
  const seen = {};
  for (const frame of document.querySelectorAll("iframe")) {
    const page = frame.contentDocument, all = selector => [...page.querySelectorAll(selector)];
    seen[frame.name] = {
      headings: all("h1").map(element => element.textContent),
      title: page.title,
      warnings: all("#warnings li").map(element => element.textContent),
      names: all("bdi").map(element => element.textContent),
      notes: all(".note").map(element => element.textContent),
      active: all("script, link, iframe, object, embed, bdi *").length,
      addresses: all("[src], [href]").map(it => (it.src ?? it.getAttribute("href")).slice(0, 22)),
      brokenLinks: all("a").filter(link => !page.querySelector(link.getAttribute("href"))).length,
      images: all("img").map(image => [image.naturalWidth, image.width, image.alt]),
      rows: all(".clusters tbody tr").length,
      overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
      height: page.documentElement.scrollHeight,
    };
  }
  document.querySelector("pre").textContent = JSON.stringify(seen);
  document.querySelectorAll("iframe").forEach(frame => frame.remove());
});
</script>
"""


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    partition = groups([0, 0, 0, -1, -1, -1], GROUP)
    sides = [0, 0, 0, 9, 9, 9]
    features = features_of(
        6, {NUMBER: sides}, {CATEGORY: [VALUE] * 3 + ["b"] * 3}, {WORD: sides, "w": sides[::-1]}
    )
    odd = two_triangles(
        nodes=NAMES,
        probability=[0.3, 0.4, 0.5] * 2,
        truth=partition,
        fixed=partition,
        types=[TYPE] * 7,
        features=features,
        name=FILE,
    )
    pages = {
        "odd": render(replace(odd, graph=replace(odd.graph, notes=(NOTE,), cautions=(CAUTION,)))),
        "many": render(ring_of_triangles(1000)),
    }
    frames = [
        f'<iframe name="{name} {width}" width="{width}" srcdoc="{html.escape(page)}"></iframe>'
        for name, page in pages.items()
        for width in (DESK, PHONE)
    ]
    folder = tmp_path_factory.mktemp("browser")
    (folder / "probe.html").write_text(PROBE + "".join(frames), encoding="utf-8")
    command = [
        CHROMIUM,
        *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
        *("--disable-background-networking", "--disable-component-update"),
        "--host-resolver-rules=MAP * ~NOTFOUND",
        f"--user-data-dir={folder / 'profile'}",
        *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
        "--dump-dom",
        (folder / "probe.html").as_uri(),
    ]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=180, check=True)
    return json.loads(html.unescape(re.search(r"<pre>(.*?)</pre>", done.stdout, re.DOTALL)[1]))


def test_names_stay_text(seen):
    page = seen[f"odd {DESK}"]
    nodes = {*NAMES[:4], r"a\u202eb\x1b", "W" * 20 + "…" + "W" * 19}
    assert set(page["names"]) == {*nodes, GROUP, FILE, TYPE, NUMBER, CATEGORY, VALUE, "b", WORD, "w"}
    assert page["warnings"] == [CAUTION]
    assert page["notes"] == [NOTE]
    assert page["headings"] == [page["title"]] == [f"{FILE}: 2 clusters in 6 nodes"]
    assert page["active"] == 0


@pytest.mark.parametrize("name", ["odd", "many"])
def test_the_page_needs_nothing_else(seen, name):
    page = seen[f"{name} {DESK}"]
    assert {address for address in page["addresses"] if address[0] != "#"} == {"data:image/png;base64,"}
    assert page["brokenLinks"] == 0
    assert len(page["images"]) >= 4
    for pixels, shown, description in page["images"]:
        assert pixels > 1.5 * shown > 600, description


@pytest.mark.parametrize("name", ["odd", "many"])
@pytest.mark.parametrize("width", [DESK, PHONE])
def test_the_page_never_scrolls_sideways(seen, name, width):
    assert seen[f"{name} {width}"]["overflow"] == 0


def test_a_thousand_clusters_are_all_listed_but_folded_away(seen):
    page = seen[f"many {DESK}"]
    assert page["rows"] == 1000
    assert page["height"] < 7000
