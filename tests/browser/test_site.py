"""The built site, in a browser: no broken link, unrendered formula or missing picture."""

import functools
import http.server
import subprocess
import sys
import threading
from pathlib import Path
from urllib.parse import unquote, urldefrag

import pytest
from playwright.sync_api import expect

import course
from tests.browser import lab

ROOT = Path(__file__).parents[2]
INSPECT = """async () => {
    await window.MathJax?.startup?.promise;
    const all = (selector) => [...document.querySelectorAll(selector)];
    const prose = document.querySelector('article').cloneNode(true);
    prose.querySelectorAll('pre, code, mjx-container').forEach(node => node.remove());
    return {
        links: all('a[href]').map(a => a.href),
        ids: all('[id]').map(node => node.id),
        formulas: all('mjx-container').length,
        pictures: all('article img').length,
        faults: [
            ...all('article img').filter(i => !i.naturalWidth || !i.alt).map(i => i.src),
            ...all('mjx-merror, mjx-mtext[style*=red], .problematic').map(e => e.outerHTML),
            ...prose.textContent.match(/.{0,30}(\\$|\\\\[a-z(\\[]).{0,30}/g) ?? [],
        ],
    };
}"""


class Quiet(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    subprocess.run([sys.executable, "-m", "docs.site.build", folder], cwd=ROOT, check=True)
    return folder


@pytest.fixture(scope="module")
def address(site):
    handler = functools.partial(Quiet, directory=site)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture(scope="module")
def page():
    with lab.chromium() as browser:
        yield lab.new_page(browser)


def test_every_page_is_whole(site, address, page):
    seen, failed = {}, []
    page.on("response", lambda response: response.status < 400 or failed.append(response.url))
    page.on("request", lambda r: r.url.startswith((address, "data:")) or failed.append(r.url))
    for path in sorted(site.rglob("*.html")):
        name = path.relative_to(site).as_posix()
        if not name.startswith(("_", "search", "genindex", "py-modindex")):
            page.goto(address + name)
            seen[name] = page.evaluate(INSPECT)
    assert not failed
    assert not {name: found["faults"] for name, found in seen.items() if found["faults"]}

    for link in {link for found in seen.values() for link in found["links"]}:
        if link.startswith(address):
            target, anchor = urldefrag(unquote(link.removeprefix(address)))
            assert (site / target).exists(), link
            assert not anchor or anchor in seen[target]["ids"], link
    for lesson in ROOT.glob("notebooks/*.ipynb"):
        found = seen[f"notebooks/{lesson.stem}.html"]
        assert found["formulas"] > 10
        assert found["pictures"] == lesson.read_text(encoding="utf-8").count('"image/png": "')
    documented = {id_.rpartition(".")[2] for found in seen.values() for id_ in found["ids"]}
    assert {name for name in course.__all__ if callable(getattr(course, name))} <= documented
    assert seen["formulas.html"]["formulas"] > 100


def test_search_finds_a_lesson(address, page):
    page.goto(f"{address}search.html?q=RANDU")
    expect(page.locator("#search-results a[href*='13_lcg_testing']").first).to_be_visible()


def test_no_solution_is_published(site):
    sources = [*site.glob("_sources/exercises/*"), *site.glob("exercises/*")]
    assert sources and not list(site.rglob("solutions"))
    for path in sources:
        text = path.read_text(encoding="utf-8")
        assert "SOLUTION" not in text and "Solution." not in text
