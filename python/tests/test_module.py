"""The algebra, verdicts, sources, keywords and exceptions."""

import gzip
import io
import json
import os
import shutil
import typing
from pathlib import Path
from xml.etree import ElementTree

import hedgerow
import lxml.etree
import pytest
from hedgerow import Document, Schema, Summary, _keywords

XSD = '<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema" {}>{}</xs:schema>'
ORDER = "grammars/orders/acme.xml"


def lists(model):
    return Schema.parse(f"<!ELEMENT list ({model})> <!ELEMENT item EMPTY>", root="list")


def items(count):
    return f"<list>{'<item/>' * count}</list>"


def test_the_operators_are_those_of_sets():
    few, some = lists("item?"), lists("item+")
    results = [few | some, few & some, few - some, ~few, (few | some).minimize(), some.determinize()]
    assert [[count for count in range(3) if items(count) in own] for own in results] == [
        [0, 1, 2],
        [1],
        [0],
        [2],
        [0, 1, 2],
        [1, 2],
    ]
    assert few & some <= few <= few | some
    assert (few | some).equivalent_to(lists("item*"))
    assert (few - few).is_empty()
    with pytest.raises(TypeError):
        few | "other.xsd"


def test_a_no_has_a_witness():
    verdict = lists("item+").subsumes(lists("item*"))
    assert (bool(verdict), verdict.answer, verdict.is_no) == (False, "no", True)
    assert (verdict.witness.document, verdict.witness.path) == ("<list/>\n", "/list")


def test_an_undecided_verdict_is_no_bool():
    model = "tg 1 root element r {{ {} }} element a {{}} element b {{}}"
    wide = Schema.parse(model.format("((a | b)*, a, (a | b){9}) | ((a | b)*, b, (a | b){9})"), max_states=4)
    narrow = Schema.parse(model.format("(a | b){10,}"))
    verdict = wide.subsumes(narrow)
    assert (verdict.answer, verdict.reason.limit) == ("undecided", "max_states")
    with pytest.raises(hedgerow.UndecidedError, match="limit of 4"):
        bool(verdict)


@pytest.mark.parametrize(
    "source",
    [
        str,
        Path,
        lambda path: Path(path).read_text(),
        lambda path: Path(path).read_bytes(),
        lambda path: bytearray(Path(path).read_bytes()),
        lambda path: gzip.compress(Path(path).read_bytes()),
        lambda path: Path(path).read_text().replace("UTF-8", "UTF-16").encode("utf-16"),
        lambda path: "\ufeff" + Path(path).read_text(),
        lambda path: io.BytesIO(Path(path).read_bytes()),
        lambda path: io.StringIO(Path(path).read_text()),
        lambda path: Document(Path(path).read_text(), "named.xml"),
        ElementTree.parse,
        lambda path: ElementTree.parse(path).getroot(),
        lxml.etree.parse,
        lambda path: lxml.etree.parse(path).getroot(),
    ],
)
def test_every_kind_of_source_serves_everywhere(source):
    schema = Schema.open(source("grammars/acme.xsd"))
    assert schema.is_valid(source(ORDER))
    assert not schema.is_valid(source("grammars/orders/globex.xml"))
    assert hedgerow.infer(source(ORDER)).export().text == hedgerow.infer([ORDER]).export().text


def test_content_is_never_taken_for_a_path(acme):
    assert acme.validate(Document(ORDER)).valid is False
    assert acme.validate("").valid is False
    with pytest.raises(hedgerow.Error):
        Schema.parse("grammars/acme.xsd")
    with pytest.raises(FileNotFoundError):
        acme.validate("-")


def test_a_path_need_not_be_utf_8(acme):
    name = os.fsdecode(b"caf\xe9.xml")
    shutil.copy("grammars/orders/globex.xml", name)
    assert acme.validate(name).problems[0].file == name


def test_references_are_sought_from_the_name():
    text = XSD.format("", '<xs:include schemaLocation="acme.xsd"/>')
    assert Schema.parse(text, "grammars/all.xsd").roots == ("order",)
    assert "acme.xsd" in Schema.parse(text, search="grammars").notes[0].message
    with pytest.raises(hedgerow.FileError) as caught:
        Schema.parse(text)
    assert (caught.value.file, caught.value.line) == ("schema", 1)


def test_catalogs_and_companions():
    entry = '<uri name="https://acme.example/a.xsd" uri="grammars/acme.xsd"/>'
    Path("catalog.xml").write_text(f'<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">{entry}</catalog>')
    text = XSD.format("", '<xs:include schemaLocation="https://acme.example/a.xsd"/>')
    assert Schema.parse(text, catalog=[Path("catalog.xml")]).is_valid(ORDER)
    assert Schema.parse(XSD.format('targetNamespace="urn:a"', ""), with_="grammars/acme.xsd").is_valid(ORDER)


@pytest.mark.parametrize(
    ("call", "kinds", "file", "line"),
    [
        (lambda: Schema.open("gone.xsd"), (hedgerow.MissingFileError, FileNotFoundError), "gone.xsd", None),
        (lambda: Schema.parse("\n<!ELEMENT a", "a.dtd"), (hedgerow.ParseError, ValueError), "a.dtd", 2),
        (
            lambda: Schema.parse(XSD.format("", '\n\n<xs:element name="a" type="B"/>'), "a.xsd"),
            (hedgerow.SchemaError,),
            "a.xsd",
            3,
        ),
        (lambda: hedgerow.infer(["<a/>", "<a>\n<b></a>"]), (hedgerow.ParseError,), "document 2", 2),
        (lambda: hedgerow.infer("<a><a><a/></a></a>", max_depth=2), (hedgerow.LimitError,), "document 1", 1),
        (lambda: lists("item").assert_valid("<list>\n<x/></list>"), (hedgerow.InvalidDocumentError,), "document", 2),
        (lambda: lists("item").validate("gone.xml"), (OSError,), "gone.xml", None),
        (lambda: lists("item").validate("grammars/orders"), (hedgerow.UsageError,), None, None),
        (lambda: lists("item").with_roots("lsit"), (hedgerow.UsageError,), None, None),
        (lambda: lists("item").export("json"), (hedgerow.UsageError,), None, None),
        (lambda: lists("item").export(shape="round"), (hedgerow.UsageError,), None, None),
        (lambda: hedgerow.infer("<a/>", max_depth=-1), (hedgerow.UsageError,), None, None),
        (lambda: hedgerow.infer([]), (hedgerow.UsageError,), None, None),
        (lambda: hedgerow.compare_folders("grammars", "gone"), (hedgerow.UsageError,), None, None),
    ],
)
def test_exceptions_have_a_kind_and_a_place(call, kinds, file, line):
    with pytest.raises(hedgerow.Error) as caught:
        call()
    assert all(isinstance(caught.value, kind) for kind in kinds)
    assert (caught.value.file, caught.value.line) == (file, line)
    assert caught.value.message in str(caught.value)


@pytest.mark.parametrize("keywords", [{"roots": "order"}, {"ignore_keys": "yes"}, {"catalog": [3]}])
def test_a_wrong_keyword_is_named(keywords):
    with pytest.raises(TypeError, match=next(iter(keywords))):
        Schema.open("grammars/acme.xsd", **keywords)


def test_every_typed_keyword_is_taken_and_is_a_flag(acme, run):
    calls = [
        (_keywords.InferenceOptions, "infer", lambda **given: hedgerow.infer(ORDER, **given)),
        (_keywords.FolderOptions, "compare", lambda **given: hedgerow.compare_folders("grammars", "grammars", **given)),
        (_keywords.ExportOptions, "convert", acme.export),
    ]
    for keywords, command, call in calls:
        names = typing.cast("typing.Any", keywords).__optional_keys__
        call(**dict.fromkeys(names))
        flags = run("hedgerow", command, "--help").stdout.replace("--no-", "--")
        assert {name for name in names if "--" + name.strip("_").replace("_", "-") not in flags} <= {"parallel"}


def test_one_bad_file_does_not_end_a_batch(acme):
    verdicts = acme.validate_all(["grammars/orders", "gone.xml", b"<order"])
    assert [verdict.valid for verdict in verdicts] == [True, False, True, None, False]
    assert not verdicts
    assert acme.validate_all([ORDER, ORDER])
    with pytest.raises(FileNotFoundError):
        bool(acme.validate_all([ORDER, "gone.xml"]))
    with pytest.raises(hedgerow.UndecidedError):
        bool(acme.validate_all([]))


def test_no_file_is_passed_over_in_silence(acme):
    Path("grammars/orders/notes.txt").write_text("Call Acme.")
    for call in (acme.validate_all, acme.extend, Schema.infer, Summary().add):
        with pytest.warns(hedgerow.PassedOverWarning, match="notes.txt") as caught:
            call("grammars/orders")
        assert caught[0].filename == __file__


def test_records_envelopes_and_entities():
    schema = lists("item+")
    verdict = schema.validate(items(1) + items(0) + items(2), records=True)
    assert (verdict.documents, verdict.invalid) == (3, 1)
    assert schema.is_valid(f"<feed>{items(1)}</feed>", at="list")
    assert schema.is_valid("<list>&one;</list>", dtd="<!ENTITY one '<item/>'>")


@pytest.mark.parametrize(
    ("command", "call"),
    [
        (
            "union grammars/north.xsd grammars/south.xsd --shape plain --provenance",
            lambda: (Schema.open("grammars/north.xsd") | Schema.open("grammars/south.xsd")).export(
                shape="plain", provenance=True
            ),
        ),
        ("minimize grammars/acme.xsd --to rnc", lambda: Schema.open("grammars/acme.xsd").minimize().export("rnc")),
        ("infer grammars/orders", lambda: hedgerow.infer("grammars/orders").export()),
        (
            "infer grammars/orders --method kh-context --k 1 --exact-counts --no-minimize",
            lambda: hedgerow.infer(
                "grammars/orders", method="kh-context", k=1, exact_counts=True, minimize=False
            ).export(),
        ),
        (
            "prune grammars/acme.xsd grammars/orders/ours.xml",
            lambda: Schema.open("grammars/acme.xsd").prune("grammars/orders/ours.xml").export(),
        ),
        (
            "extend grammars/acme.xsd grammars/orders",
            lambda: Schema.open("grammars/acme.xsd").extend("grammars/orders").schema.export(),
        ),
        ("sample grammars/acme.xsd --seed 7", lambda: Schema.open("grammars/acme.xsd").sample(seed=7)[0]),
        (
            "compare grammars/acme.xsd grammars/acme-2.xsd --require full",
            lambda: Schema.open("grammars/acme.xsd").compare(Schema.open("grammars/acme-2.xsd"), require="full"),
        ),
    ],
)
def test_the_module_gives_what_the_command_does(run, command, call):
    assert str(call()) == run("hedgerow", *command.split()).stdout


def test_an_export_knows_its_files_and_its_fidelity(acme, globex):
    merged = (acme | globex).write("merged.xsd")
    assert not merged.is_exact
    assert not (acme | globex).is_valid(merged.widenings[0].witness.document)
    assert Schema.open("merged.xsd") >= acme
    with pytest.raises(hedgerow.UndecidedError):
        (acme | globex).write("refused.xsd", exact=True)
    assert not Path("refused.xsd").exists()

    two = hedgerow.infer('<a xmlns="urn:a"><b xmlns="urn:b"/></a>').export()
    with pytest.raises(hedgerow.UsageError, match="2 namespaces"):
        str(two)
    assert {path: path.read_text() for path in two.write("two.xsd")} == two.texts("two.xsd")


def test_a_gate_passes_once_its_breaks_are_accepted(acme):
    new = Schema.open("grammars/acme-2.xsd")
    comparison = acme.compare(new)
    assert not comparison
    assert not new.is_valid(comparison.passes.witness.document)
    comparison.write_accept("accepted.txt")
    comparison.save_witnesses("witnesses")
    assert len(os.listdir("witnesses")) == len(comparison.differences)

    accepted = acme.compare(new, accept="accepted.txt")
    assert (accepted.passes.answer, accepted.backward_compatible.answer) == ("yes", "no")
    assert {difference.standing for difference in accepted.differences} == {"accepted", "compatible"}
    assert json.loads(accepted.render("json"))["holds"] is True


def test_folders_and_namespaces():
    for version in (1, 2):
        Path(f"v{version}").mkdir()
        Path(f"v{version}/a.xsd").write_text(XSD.format(f'targetNamespace="urn:v{version}"', '<xs:element name="a"/>'))
    assert not hedgerow.compare_folders("v1", "v2")
    for mapping in ("auto", {"urn:v1": "urn:v2"}):
        assert hedgerow.compare_folders("v1", "v2", map_namespace=mapping).schemas == {Path("a.xsd"): "equivalent"}
    assert hedgerow.compare_folders("v1", "v2", root="misspelt").passes.is_undecided
    assert Schema.open("v1/a.xsd").map_namespaces(Schema.open("v2/a.xsd")).roots == ("{urn:v2}a",)


def test_services_are_compared_for_their_clients(project):
    text = (project / "tests/sources/calculator.wsdl").read_text()
    old = Schema.parse(text)
    name = old.info().operations[0].split(".")[1]
    comparison = old.compare(Schema.parse(text.replace(f'operation name="{name}"', 'operation name="other"')))
    assert not comparison
    assert ("request", (name,)) in {(own.direction, own.operations) for own in comparison.differences}


def test_summaries_add_up_to_one_pass():
    parts = [Summary() for _ in range(3)]
    for part, path in zip(parts, Path("grammars/orders").iterdir(), strict=True):
        part.add(path)
    with pytest.raises(hedgerow.ParseError):
        parts[0].add(["<other/>", "<cut>"])
    total = sum(parts, Summary())
    assert (total.documents, parts[0].documents) == (3, 1)
    total.write("orders.summary")
    assert Summary.open("orders.summary").infer().export().text == hedgerow.infer("grammars/orders").export().text
    total += total
    assert [skipped.file for skipped in total.add(["<a/>", "<cut>"], skip_bad=True)] == ["document 2"]
    assert total.documents == 7
