import pytest

from rdfgrammar.errors import InputError
from rdfgrammar.formats.read.reader import read
from tests.support.spelled import Trickle, as_ntriples, read_bytes, statements

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
LITERAL = f"^^<{RDF}XMLLiteral>"


def document(body, prolog="", root=""):
    """The body starts line 3 if the prolog is one line."""
    return (
        f'{prolog}\n<rdf:RDF xmlns:rdf="{RDF}" xmlns:e="x:" {root}>'
        f'<rdf:Description rdf:about="x:s">\n{body}</rdf:Description></rdf:RDF>'
    )


def objects(text):
    whole, trickled = read_bytes(text.encode()), read([Trickle(text.encode(), 3)])
    assert statements(whole) == statements(trickled)
    return [o for _, _, o in statements(whole)]


@pytest.mark.parametrize(
    ("body", "term"),
    [
        ("<e:p>a\r\nb\rc&#13;é</e:p>", r'"a\nb\nc\ré"@en'),
        ("<e:p> a <![CDATA[<b>&x;]]> </e:p>", '" a <b>&x; "@en'),
        ("<e:p> <![CDATA[b]]></e:p>", '" b"@en'),
        ("<e:p>a<!-- c -->b<?p i?></e:p>", '"ab"@en'),
        ("<e:p> \n</e:p>", r'" \n"@en'),
        ("<e:p/>", '""@en'),
        ('<e:p xml:lang="">a</e:p>', '"a"'),
        ("<e:p rdf:resource='x:a?b&amp;c'/>", "<x:a?b&c>"),
        ('<e:p rdf:datatype="x:t">01</e:p>', '"01"^^<x:t>'),
        ('<e:p rdf:parseType="Literal"/>', '""' + LITERAL),
        ('<e:p rdf:parseType="Other">a &lt;</e:p>', '"a &lt;"' + LITERAL),
        (
            '<e:p rdf:parseType="Literal"><e:b z="1" a="2"><e:i/><!--c--></e:b></e:p>',
            r'"<e:b xmlns:e=\"x:\" a=\"2\" z=\"1\"><e:i></e:i><!--c--></e:b>"' + LITERAL,
        ),
    ],
)
def test_xml_is_read_as_xml(body, term):
    assert objects(document(body, root='xml:lang="EN"')) == [term]


def test_labels_that_ntriples_cannot_spell_stay_apart():
    body = "".join(f'<e:p rdf:nodeID="{label}"/>' for label in ("a", "a.", "a._", "a."))
    assert read_bytes(document(body).encode()).objects.tolist() == [1, 2, 3, 2]


def test_an_ontology_with_entities():
    prolog = """<!DOCTYPE rdf:RDF [ <!ENTITY b '&a;b#'> <!ENTITY a "x:"> <!-- c > d --> ]>"""
    text = document('<e:p rdf:resource="&b;c"/><e:p>&b;</e:p>' * 2000, prolog)
    assert objects(text) == ["<x:b#c>", '"x:b#"'] * 2000
    assert read_bytes(text.encode()).prefixes == {"e": "x:", "rdf": RDF}


def chain(levels, width):
    inner = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * width}">' for n in range(levels))
    return f'<!DOCTYPE r [<!ENTITY e0 "laugh">{inner}]>'


@pytest.mark.parametrize(
    ("prolog", "value", "limit"),
    [
        (chain(10, 10), "&e10;", "50 times"),
        (chain(2, 500), "&e2;", "1 MiB"),
        (chain(5000, 1), "&e5000;", "16 levels"),
        ('<!DOCTYPE r [<!ENTITY a "&b;&b;"><!ENTITY b "&a;">]>', "&a;", "16 levels"),
        (f'<!DOCTYPE r [<!ENTITY a "{"a" * 50000}">]>', "&a;" * 50000, "50 times"),
    ],
    ids=["laughs", "wide", "deep", "recursive", "quadratic"],
)
@pytest.mark.parametrize("body", ["<e:p>{}</e:p>", '<e:p e:q="{}"/>'])
def test_entity_bombs(prolog, value, limit, body):
    with pytest.raises(InputError, match=rf":\d+:\d+: .*limit of {limit}"):
        read_bytes(document(body.format(value), prolog).encode())


def test_nothing_external_is_read(tmp_path):
    (tmp_path / "other").write_text('<!ENTITY a "x:a">')
    url = (tmp_path / "other").as_uri()
    with pytest.raises(InputError, match=r":3:6: the external XML entity .* is never read"):
        objects(document("<e:p>&a;</e:p>", f'<!DOCTYPE r [<!ENTITY a SYSTEM "{url}">]>'))
    for dtd in (f'<!DOCTYPE r SYSTEM "{url}">', f'<!DOCTYPE r [<!ENTITY % p SYSTEM "{url}">%p;]>'):
        assert objects(document("<e:p>&amp;</e:p>", dtd)) == ['"&"']
        with pytest.raises(InputError, match=r":3:11: .*&a; .*external DTD is never read"):
            objects(document('<e:p e:q="&a;"/>', dtd))
    with pytest.raises(InputError, match="external DTD is never read"):
        objects(document("", f'<!DOCTYPE r SYSTEM "{url}">', 'xml:base="x:&a;"'))


def test_every_cut_is_an_error():
    data = document('<e:p rdf:resource="x:o"/><e:p>é</e:p>').strip().encode()
    for size in range(1, len(data)):
        with pytest.raises(InputError, match=r":\d+:\d+: the XML is cut short"):
            read_bytes(data[:size], format="rdfxml")


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ('  <e:p rdf:resource="a b"/>', ":5003:3: .*IRI"),
        ('  <e:p rdf:resource="a"/>', ":5003:3: .*--base"),
        ("<e:p>é</e:q>", ":5003:9: .*mismatched tag"),
        ("<f:p/>", ":5003:1: .*unbound prefix"),
    ],
)
def test_a_fault_has_its_place(body, message):
    with pytest.raises(InputError, match=message):
        read_bytes(document("<e:p>good</e:p>\n" * 5000 + body + "\n<e:p/>" * 5000).encode())


@pytest.mark.parametrize("encoding", ["ISO-8859-1", "windows-1252", "UTF-16", "UTF-16BE", "GBK"])
def test_a_declared_encoding_outranks_the_option(encoding):
    data = document("<e:p>é</e:p>", f'<?xml version="1.0" encoding="{encoding}"?>').encode(encoding)
    for option in (None, "koi8-r"):
        assert read_bytes(data, encoding=option).nodes[1].decode() == '"é"'


@pytest.mark.parametrize("prolog", ["", "<?xml version='1.0' encoding='UTF-8'?>"])
def test_an_undeclared_encoding_needs_the_option(prolog):
    data = document("<e:p>café au lait</e:p>", prolog).encode("latin-1")
    with pytest.raises(InputError, match=r":3:9: the text is not UTF-8.*--encoding"):
        read_bytes(data)
    assert as_ntriples(read_bytes(data, encoding="latin-1")).endswith('é au lait" .\n'.encode())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<project xmlns="x:"><name>a</name></project>', "not RDF/XML"),
        (f'<Ontology xmlns="x:" xmlns:rdf="{RDF}"/>', "OWL/XML"),
        (f'<html xmlns="x:" xmlns:rdf="{RDF}"/>', "HTML page"),
    ],
)
def test_other_xml_is_named(text, message):
    with pytest.raises(InputError, match=message):
        read_bytes(text.encode())
