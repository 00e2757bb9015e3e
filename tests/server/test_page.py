"""The page in headless Chromium, against the real server."""

import os
import random
import re
import shutil
from itertools import pairwise
from urllib.parse import urlencode

import pytest

from tests.support.server import serving
from tests.support.stores import repetitive_graph, store_of

NS = "http://example.org/zoo#"
NODES = [f"<{NS}n{n}>" for n in range(61)]
MARKUP = "<img src=x onerror=alert(1)><script>alert(2)</script>"
SCRIPT = "<javascript:alert(3)>"
LABEL, NOTE = (f"<http://www.w3.org/2000/01/rdf-schema#{name}>" for name in ("label", "comment"))
ZEBRA, HORSE, ANIMAL = (f"<urn:ex:Q{n}>" for n in (1, 2, 3))
# Their order is neither that of their IRIs nor that of their code points.
BREEDS = {f"<urn:ex:B{n}>": f"{'bB'[n % 2]}reed {n * 7 % 30:02}" for n in range(30)}
CLAIM = f'<<( {ZEBRA} <urn:ex:said> <<( {HORSE} <urn:ex:said> "a )>> \\" <b>"@en )>> )>>'
TRIPLES = [
    ("<urn:ex:hebrew>", "<urn:ex:claims>", CLAIM),
    ("<urn:ex:hebrew>", LABEL, '"DNA של סוס!"@he--rtl'),
    (ZEBRA, "<urn:ex:is>", HORSE),
    (HORSE, "<urn:ex:is>", ANIMAL),
    (ZEBRA, LABEL, '"plains zebra"@en'),
    (ZEBRA, LABEL, '"Steppenzebra"@de'),
    (ZEBRA, NOTE, '"Equus quagga, extinct"'),
    (HORSE, LABEL, '"horse"@en'),
    (HORSE, LABEL, '"Pferd"@de'),
    (ANIMAL, LABEL, '"animal"@en'),
    *((breed, "<urn:ex:of>", HORSE) for breed in BREEDS),
    *((breed, LABEL, f'"{name}"') for breed, name in BREEDS.items()),
    ("<urn:ex:trap>", LABEL, f'"{MARKUP}"'),
    ("<urn:ex:trap>", "<urn:ex:trap>", "<urn:ex:trap>"),
    *((a, "<urn:ex:next>", b) for a, b in pairwise(NODES)),
    *((node, f"<{NS}kind>", f"<{NS}hub>") for node in NODES),
    (SCRIPT, "<urn:ex:says>", f'"{MARKUP}"'),
    (SCRIPT, "<urn:ex:home>", f"<{NS}{'long' * 60}>"),
    *repetitive_graph(random.Random(1)),
]
CHAIN = f"{NODES[0]} ex:next+ ?o"
ENDLESS = "SELECT * { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l FILTER(RAND() > 1) }"
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def lacking(what):
    (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(
        f"the page's tests need {what}"
    )


@pytest.fixture(scope="module")
def playwright():
    try:
        from playwright import sync_api
    except ImportError:
        lacking("the Python package playwright")
    return sync_api


@pytest.fixture(scope="module")
def expect(playwright):
    playwright.expect.set_options(timeout=15_000)
    return playwright.expect


@pytest.fixture(scope="module")
def browser(playwright):
    names = ("chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None) or lacking("chromium on PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=FLAGS)


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "zoo.rgr"
    store_of(TRIPLES, path, prefixes={"ex": "urn:ex:"}, objective="size").close()
    with serving(path) as running:
        yield running


@pytest.fixture
def page(browser, server):
    """Every test also shows that the page stays on its origin, and logs and alerts nothing."""
    page, faults = browser.new_page(), []

    def logged(message):
        # Chromium itself logs the 400 that carries a query's error.
        refusal = "status of 400" in message.text and "/api/" in message.location["url"]
        if message.type in ("error", "warning") and not refusal:
            faults.append(message.text)

    page.on("console", logged)
    page.on("pageerror", lambda error: faults.append(error))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda sent: sent.url.startswith(server.url) or faults.append(sent.url))
    yield page
    page.close()
    assert not faults


@pytest.fixture
def visit(page, server):
    def visit(**state):
        page.goto(f"{server.url}#{urlencode(state)}")
        page.wait_for_selector("section:not([hidden])")

    return visit


def run(page, text):
    page.fill("#text", text)
    page.press("#text", "Control+Enter")


def tab_to(page, name):
    for _ in range(40):
        page.keyboard.press("Tab")
        if page.locator(":focus").all_text_contents() == [name]:
            return
    pytest.fail(f"Tab does not reach {name}")


def test_every_example_shows_rows(page, visit, expect):
    visit()
    examples = page.locator("#examples button").all()
    assert len(examples) >= 5
    for example in examples:
        example.click()
        expect(page.locator("#answer tbody tr").first).to_be_visible()
    query = page.input_value("#text")
    page.fill("#text", "edited")
    examples[-1].click()
    expect(page.locator("#text")).to_have_value(query)


def test_paging_counting_and_back(page, visit, expect):
    visit()
    run(page, CHAIN)
    heading = page.locator("#answer h2")
    expect(heading).to_have_text("1–25")
    page.get_by_role("button", name="Count all").click()
    seen = []
    for shown in ("1–25", "26–50", "51–60"):
        expect(heading).to_have_text(f"{shown} of 60")
        seen += page.locator("#answer .term").all_text_contents()
        page.get_by_role("button", name="Next", exact=True).press("Enter")
    assert sorted(seen) == sorted(f"zoo:n{n}" for n in range(1, 61))
    expect(page.get_by_role("button", name="Next", exact=True)).to_be_focused()
    run(page, "ASK { ?s ex:next ?s }")
    expect(page.locator(".truth")).to_have_text("false")
    page.go_back()
    expect(heading).to_have_text("51–60 of 60")
    page.reload()
    expect(heading).to_have_text("51–60 of 60")
    expect(page.locator("#text")).to_have_value(CHAIN)


def test_downloads_hold_the_whole_answer(page, visit):
    for query, name, lines in ((CHAIN, "CSV", 61), (f"DESCRIBE {NODES[0]}", "N-Triples", 2)):
        visit(query=query)
        with page.expect_download() as download:
            page.get_by_role("link", name=name).click()
        assert len(download.value.path().read_text().splitlines()) == lines


def test_the_download_for_a_spreadsheet_holds_no_formula(page, visit):
    visit(query='SELECT * { VALUES ?x { "=1+1" "é" -2 } }')
    with page.expect_download() as download:
        page.get_by_role("link", name="Spreadsheet").click()
    assert download.value.suggested_filename == "answer.csv"
    assert download.value.path().read_bytes().decode() == '\ufeffx\r\n"\'=1+1"\r\né\r\n-2\r\n'


def test_completion_declares_a_made_up_prefix(page, visit, expect):
    visit()
    editor = page.locator("#text")
    editor.press_sequentially("?s kin")
    expect(page.locator("#choices").get_by_role("option")).to_have_text(["zoo:kind61"])
    editor.press("ArrowDown")
    chosen = page.locator("#choices [aria-selected=true]").get_attribute("id")
    expect(editor).to_have_attribute("aria-activedescendant", chosen)
    editor.press("Enter")
    editor.press_sequentially("/fo")
    editor.press("Tab")
    expect(editor).to_have_value(f"PREFIX zoo: <{NS}>\n?s zoo:kind/foaf:")
    editor.press_sequentially(" ex")
    expect(page.get_by_role("listbox")).to_be_visible()
    editor.press("Escape")
    editor.press_sequentially(' ?kin "kin')
    expect(page.get_by_role("listbox")).to_be_hidden()


@pytest.mark.parametrize("query", ['# one\n"🦓🦓" no:p ?o', 'ASK {\n?s ?p "🦓🦓"; no:p ?o }'])
def test_an_error_is_marked_at_its_place(page, visit, expect, query):
    visit(query=query)
    expect(page.locator("#fault")).to_contain_text("unknown prefix 'no:' at line 2")
    expect(page.locator("#mirror mark")).to_have_text("no:p")
    page.keyboard.type("x")
    expect(page.locator("#text")).to_have_value(query.replace("no:p", "xno:p"))
    expect(page.locator("#fault")).to_be_hidden()


def test_from_a_query_to_its_witness_to_a_hub_by_keyboard(page, visit, expect):
    visit()
    page.focus("#text")
    page.keyboard.type(f"{NODES[1]} ^ex:next/zoo:kind ?o")
    page.keyboard.press("Control+Enter")
    expect(page.locator("#answer h2")).to_have_text("1–1 of 1")
    tab_to(page, "Show path")
    page.keyboard.press("Enter")
    drawn = ["zoo:n1", "^ex:next", "zoo:n0", "zoo:kind", "zoo:hub"]
    expect(page.locator("dialog li")).to_have_text(drawn)
    page.keyboard.press("Escape")
    expect(page.get_by_role("button", name="Show path")).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.locator("dialog a")).to_have_count(3)
    for key in ("Tab", "Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#edges-in")).to_contain_text("1–25 of 61")
    expect(page.locator("#edges-out")).to_contain_text("None")
    tab_to(page, "Next")
    page.keyboard.press("Enter")
    expect(page.locator("#edges-in")).to_contain_text("26–50 of 61")
    expect(page.get_by_role("link", name="Open")).to_have_attribute("href", f"{NS}hub")


def test_markup_and_javascript_iris_stay_text(page, visit, expect):
    def inert():
        assert page.locator("#search, main, dialog").locator("img, script").count() == 0
        for anchor in page.locator("a").all():
            assert re.match("#|api/", anchor.get_attribute("href"))

    visit(query=f"?s ex:says ?o # {MARKUP}")
    expect(page.locator("#answer .term")).to_have_text([SCRIPT, f'"{MARKUP}"'])
    page.locator("#answer td").first.click(position={"x": 3, "y": 3})
    expect(page.locator("dialog li").last).to_have_text(f'"{MARKUP}"')
    inert()
    page.locator("dialog a").first.click()
    expect(page.locator("#term-view h2")).to_have_text(SCRIPT)
    expect(page.locator("#edges-out .literal")).to_be_visible()
    inert()
    page.locator("#edges-out .literal").click()
    expect(page.locator("#term-view h2")).to_have_text(f'"{MARKUP}"')
    inert()
    page.fill("#sought", "onerror")
    expect(page.locator("#found .label")).to_have_text([MARKUP, MARKUP])
    inert()
    visit(query="?s ex:trap ?o")
    page.get_by_role("button", name="Show path").click()
    expect(page.locator("#answer, dialog").locator(".label")).to_have_text([MARKUP] * 5)
    inert()
    page.locator("dialog a").first.click()
    expect(page.locator("#term-view h2 .label")).to_have_text(MARKUP)
    inert()
    visit(term=MARKUP)
    expect(page.locator("#edges-out .fault")).to_contain_text("<img")
    inert()


def test_from_a_name_to_its_term_by_keyboard(page, visit, expect):
    visit()
    page.keyboard.type("/bre")
    options = page.locator("#found").get_by_role("option")
    expect(options).to_have_count(20)
    page.keyboard.type("ed 07")
    expect(options).to_have_text(["Breed 07 ex:B1"])
    page.keyboard.press("Escape")
    expect(options).to_have_count(0)
    page.fill("#sought", "unicorn")
    expect(page.locator("#found-note")).to_have_text("Nothing has these words.")
    page.fill("#sought", "quagga")
    expect(options.locator("bdi")).to_have_text(["plains zebra", "Equus quagga, extinct"])
    page.keyboard.press("ArrowDown")
    expect(page.locator("#sought")).to_have_attribute("aria-activedescendant", "found-0")
    page.keyboard.press("Enter")
    expect(page.locator("#term-view h2")).to_have_text("plains zebra ex:Q1")
    expect(page.locator("#term-view .about")).to_have_text("urn:ex:Q1")
    expect(page).to_have_title("plains zebra · zoo.rgr")
    page.keyboard.type("/pferd\n")
    expect(page.locator("#term-view h2")).to_have_text("horse ex:Q2")


def test_enter_does_not_take_what_an_earlier_text_found(page, visit, expect):
    visit()
    page.fill("#sought", "horse")
    expect(page.locator("#found li")).to_have_count(1)
    page.fill("#sought", "animal")
    page.keyboard.press("Enter")
    expect(page.locator("#term-view h2")).to_have_text("animal ex:Q3")


def test_completion_turns_a_name_into_its_iri(page, visit, expect):
    visit()
    editor = page.locator("#text")
    for typed, offered, completed in (
        ("ASK { plains ze", "plains zebra ex:Q1", "ASK { ex:Q1"),
        ("quagga ex", "plains zebra ex:Q1Equus quagga, extinct", "ex:Q1"),
        ("?s a horse", "horse ex:Q2", "?s a ex:Q2"),
        ("?s ex:is ex:anim", "animal ex:Q3", "?s ex:is ex:Q3"),
    ):
        editor.fill(typed)
        expect(page.locator("#choices li")).to_have_text([offered])
        editor.press("Tab")
        expect(editor).to_have_value(completed)


def test_only_bare_words_that_are_no_syntax_are_names(page, visit):
    names = {
        "SELECT DIST": None,
        "?s ?p ?o } ORDER BY DESC": None,
        "} LIMIT 1000": None,
        "?variable": None,
        "?s ex:p ab": None,
        "?s ex:p group transfer": "group transfer",
        "DESCRIBE regulation of ": "regulation of",
        "?s ex:p/part-of": "part-of",
        "?s ex:p 马": "马",
        "?s ex:p घोड़ा": "घोड़ा",
    }
    visit()
    found = page.evaluate(
        """async (texts) => {
            const { typedName } = await import("./static/typed-name.js");
            return texts.map((text) => typedName(text, false)?.text ?? null);
        }""",
        list(names),
    )
    assert dict(zip(names, found, strict=True)) == names


def test_labels_follow_the_choice_of_language(page, visit, expect):
    visit(query="ex:Q1 ex:is+ ?o", sort="o")
    terms, language = page.locator("#answer .term"), page.get_by_label("Labels")
    expect(terms).to_have_text(["animal ex:Q3", "horse ex:Q2"])
    expect(terms.first).to_have_attribute("title", ANIMAL)
    language.select_option(label="German (de)")
    expect(terms).to_have_text(["animal ex:Q3", "Pferd ex:Q2"])
    page.reload()
    page.get_by_role("button", name="Show path").first.click()
    path = ["Steppenzebra ex:Q1", "ex:is", "Pferd ex:Q2", "ex:is", "animal ex:Q3"]
    expect(page.locator("dialog li")).to_have_text(path)
    page.locator("dialog a").first.click()
    expect(page.locator("#term-view h2 [lang=de]")).to_have_text("Steppenzebra")
    expect(page.locator("#edges-out .label")).to_have_text(["Pferd"])
    language.select_option(label="None")
    expect(page.locator("#term-view h2")).to_have_text("ex:Q1")
    expect(page.locator(".label:visible")).to_have_count(0)


def test_a_column_sorts_over_all_pages(page, visit, expect):
    visit(query="?breed ex:of ?o")
    names, right = (
        page.locator("#answer td:first-child .label"),
        sorted(BREEDS.values(), key=str.lower),
    )
    heading = page.locator("#answer th").first
    heading.get_by_role("button").press("Enter")
    expect(names).to_have_text(right[:25])
    expect(page.locator("#answer h2")).to_have_text("1–25 of 30")
    page.keyboard.press("Enter")
    expect(heading).to_have_attribute("aria-sort", "descending")
    page.get_by_role("button", name="Next", exact=True).click()
    page.reload()
    expect(names).to_have_text(right[4::-1])
    heading.click()
    expect(page.locator("[aria-sort]")).to_have_count(0)


def test_text_that_has_not_been_run_survives_a_reload(page, visit, expect):
    editor = page.locator("#text")
    for state in ({}, {"query": CHAIN}):
        visit(**state)
        expect(editor).to_have_value(state.get("query", ""))
        editor.fill("?s ex:unrun ?")
        page.reload()
        expect(editor).to_be_visible()
        expect(editor).to_have_value("?s ex:unrun ?")
    page.locator("#answer .term").first.click()
    page.reload()
    page.get_by_role("link", name="Query").click()
    expect(page.locator("#answer h2")).to_have_text("1–25")
    expect(editor).to_have_value("?s ex:unrun ?")


def test_it_works_where_the_browser_keeps_nothing(page, visit, expect):
    page.add_init_script("""for (const name of ["localStorage", "sessionStorage"]) {
        Object.defineProperty(window, name, { get() { throw new Error("denied"); } });
    }""")
    visit(query="ex:Q1 ex:is ?o")
    page.get_by_label("Labels").select_option("de")
    expect(page.locator("#answer .label")).to_have_text("Pferd")


def test_a_triple_term_is_one_node_and_a_direction_is_kept(page, visit, expect):
    claim = '<<( plains zebra ex:said <<( horse ex:said "a )>> " <b>"@en )>> )>>'
    visit(query="?s ex:claims ?o", sort="o")
    expect(page.locator("#answer .term")).to_have_text(["DNA של סוס! ex:hebrew", claim])
    expect(page.locator("#language option[value=he]")).to_have_text("Hebrew (he)")
    expect(page.locator("#answer [lang=he]")).to_have_css("direction", "rtl")
    page.get_by_role("button", name="Show path").click()
    expect(page.locator("dialog .node")).to_have_count(2)
    page.locator("dialog a").last.click()
    expect(page.locator("#term-view h2")).to_have_text(claim)
    expect(page.locator("#edges-out")).to_contain_text("None")
    page.locator("#edges-in a").first.click()
    literal = page.locator("#edges-out a.literal")
    expect(literal).to_have_text('"DNA של סוס!"@he--rtl')
    expect(literal.locator("bdi")).to_have_attribute("dir", "rtl")
    literal.click()
    expect(page.locator("#edges-in")).to_contain_text("1–1 of 1")


def test_cancel_hangs_up(page, visit, expect):
    visit(query=ENDLESS)
    with page.expect_event("requestfailed"):
        page.get_by_role("button", name="Cancel").click()
    expect(page.locator("#status")).to_have_text("Cancelled")
    expect(page.get_by_role("button", name="Run")).to_be_focused()


def test_a_late_answer_does_not_replace_a_newer_one(page, visit, expect):
    visit()
    # The first answer ignores its abort signal, and arrives when the test says so.
    page.evaluate("""() => {
        const real = fetch;
        window.fetch = async (url, { method, body }) => {
            window.fetch = real;
            const text = await (await real(url, { method, body })).text();
            return new Promise((give) => {
                window.arrive = () => give({ ok: true, text: () => text });
                document.body.dataset.held = "";
            });
        };
    }""")
    run(page, CHAIN)
    page.wait_for_selector("[data-held]")
    run(page, "?s ex:says ?o")
    expect(page.locator("#answer h2")).to_have_text("1–1 of 1")
    page.evaluate("() => { arrive(); return new Promise((done) => setTimeout(done)); }")
    assert page.text_content("#answer h2") == "1–1 of 1"


def test_the_store_view_draws_every_arc_of_every_rule(page, visit, expect):
    with page.expect_response("**/api/overview") as response:
        visit(view="store")
    rules = response.value.json()["rules"]
    expect(page.get_by_role("rowheader", name="start graph")).to_be_visible()
    assert rules
    for rule, figure in zip(rules, page.locator("figure").all(), strict=True):
        assert f"used {rule['occurrences']:,} time" in figure.text_content()
        assert figure.locator(".line").count() == len(rule["arcs"])


def test_narrow_and_dark(page, visit):
    def brightness():
        colour = page.evaluate("getComputedStyle(document.body).backgroundColor")
        return sum(map(int, re.findall(r"\d+", colour))) / 3

    page.set_viewport_size({"width": 360, "height": 640})
    views = {"#answer table": {"query": "?s ex:home ?o"}, "figure": {"view": "store"}}
    for ready, state in (views | {"#edges-out table": {"term": SCRIPT}}).items():
        visit(**state)
        page.wait_for_selector(ready)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert all(page.is_visible(part) for part in ("#name", "#endpoint", "#sought", "#language"))
    assert brightness() > 200
    page.emulate_media(color_scheme="dark")
    assert brightness() < 50


def test_it_works_under_a_proxys_prefix(page, server, expect):
    asked = []
    page.on("request", lambda sent: asked.append(sent.url))
    page.route(
        "**/prefix/**",
        lambda route: route.fulfill(
            response=route.fetch(url=route.request.url.replace("prefix/", ""))
        ),
    )
    page.goto(f"{server.url}prefix/#{urlencode({'query': CHAIN})}")
    expect(page.locator("#answer h2")).to_have_text("1–25")
    expect(page.locator("#name")).to_have_text("zoo.rgr")
    expect(page.locator("#endpoint")).to_have_text(f"{server.url}prefix/sparql")
    page.fill("#sought", "horse")
    expect(page.locator("#found li")).to_have_count(1)
    assert all(url.startswith(f"{server.url}prefix/") for url in asked)
