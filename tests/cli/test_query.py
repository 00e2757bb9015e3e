from pathlib import Path

QUERY = "SELECT ?o { ex:a foaf:knows+ ?o } ORDER BY ?o"
ROWS = "?o\n<http://example.org/b>\n<http://example.org/c>\n"


def test_the_query_comes_from_an_argument_a_file_or_standard_input(run):
    run("load data.ttl")
    Path("q.rq").write_text("\ufeff" + QUERY, encoding="utf-8")
    assert run(f"query '{QUERY}'").stdout == ROWS
    assert run("query @q.rq data.rgr").stdout == ROWS
    assert run("query -", input=QUERY).stdout == ROWS
    for encoding in ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"):
        Path("marked.rq").write_bytes(marked := f"\ufeff{QUERY}\r\n".encode(encoding))
        assert run("query @marked.rq data.rgr").stdout == ROWS
        assert run("query -", input=marked).stdout == ROWS
    cut = run("query -", 1, input=QUERY.encode("utf-16")[:-1]).stderr
    assert "standard input:1:" in cut and "not UTF-16" in cut


def test_forms_and_formats(run):
    run("load data.ttl")
    assert run("query 'ASK { ex:c ?p ?o }'").stdout == "false\n"
    assert run("query 'DESCRIBE ex:b'").stdout.endswith("knows> <http://example.org/c> .\n")
    assert "ex:c" in run(f"query '{QUERY}' --format table").stdout
    assert run(f"query '{QUERY}' --graph urn:none").stdout == "?o\n"


def test_every_answer_can_be_had_for_a_spreadsheet(run):
    Path("f.nt").write_text('<x:s> <x:p> "=1+1" .')
    run("load f.nt")
    for line in (
        "path '<x:s> <x:p>+ ?o'",
        "search '<x:s> <x:p> ?o'",
        "query 'SELECT ?o {?s ?p ?o}'",
    ):
        assert run(f"{line} --format spreadsheet").stdout_bytes == b'\xef\xbb\xbfo\r\n"\'=1+1"\r\n'
        assert run(f"{line} --format csv").stdout_bytes == b"o\r\n=1+1\r\n"


def test_failures(run):
    run("load data.ttl")
    assert "line 1, column 8" in run("query 'SELECT {}'", 1).stderr
    assert "none.rq" in run("query @none.rq", 1).stderr
    assert "not UTF-8" in run("query -", 1, input=b"ASK { ?s ?p '\xff' }").stderr
    assert "--allow-fetch" in run("query 'ASK { SERVICE <urn:x> {} }'", 1).stderr
    run("query 'ASK {}' --timeout nan", 2)


def test_a_timeout_stops_one_endless_regular_expression(run):
    run("load data.ttl")
    query = f"""ASK {{ FILTER regex("{"a" * 80}!", "^(a|aa)+\\\\1$") }}"""
    assert "timeout of 0.05 s" in run(f"query '{query}' --timeout 0.05", 1).stderr
