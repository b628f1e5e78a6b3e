"""Pickles are whole, need no files, and stay readable."""

import copy
import pickle
import shutil
from pathlib import Path

import hedgerow
import pytest
from hedgerow import Schema, Summary

PICKLES = Path(__file__).parent / "pickles"


def again(value):
    return pickle.loads(pickle.dumps(value))


def shown(schema, other):
    documents = ["<order currency='EUR'><buyer/></order>", *schema.sample(3)]
    exports = [schema.export(to) for to in ("xsd", "rng", "tg")]
    return (
        [(export.texts(), export.widenings, export.notices) for export in exports],
        schema.validate_all(documents),
        schema.compare(other).render("json"),
        (schema | other).export("xsd", provenance=True).texts(),
        (schema.info(), schema.warnings, repr(schema)),
    )


@pytest.mark.parametrize(
    "make",
    [
        lambda acme: acme,
        lambda acme: Schema.open("grammars/globex.dtd", root="order"),
        lambda acme: Schema.open("sources/tg/library.xsd", xsi_type="none"),
        lambda acme: Schema.open("sources/sources/library.wsdl"),
        lambda acme: Schema.open("sources/relax_ng/library.rnc"),
        lambda acme: (acme | Schema.open("grammars/globex.dtd")).minimize(),
        lambda acme: acme & Schema.open("grammars/acme-2.xsd"),
        lambda acme: acme.prune("grammars/orders/ours.xml"),
        lambda acme: acme.extend("grammars/orders").schema,
        lambda acme: hedgerow.infer("grammars/orders"),
    ],
)
def test_a_schema_is_whole_without_its_files(make, acme, project):
    for folder in ("tg", "sources", "relax_ng"):
        shutil.copytree(project / "tests" / folder, f"sources/{folder}")
    schema, other = make(acme), Schema.open("grammars/ours.xsd")
    expected, stored = shown(schema, other), pickle.dumps(schema)
    shutil.rmtree("grammars")
    shutil.rmtree("sources")
    assert shown(pickle.loads(stored), other) == expected


def test_keys_entities_and_options_come_along():
    dtd = "<!ENTITY b '<b id=\"x\"/>'> <!ELEMENT a (b*)> <!ELEMENT b EMPTY> <!ATTLIST b id ID #REQUIRED>"
    assert [again(Schema.parse(dtd)).is_valid(f"<a>{'&b;' * count}</a>") for count in (1, 2)] == [True, False]
    assert again(Schema.parse(dtd, ignore_keys=True)).is_valid("<a>&b;&b;</a>")


def test_a_copy_of_a_summary_is_its_own():
    summary = Summary()
    summary.add("grammars/orders")
    for other in (again(summary), copy.copy(summary), copy.deepcopy(summary)):
        assert other.to_bytes() == summary.to_bytes()
        other.add("<a/>")
        assert (summary.documents, other.documents) == (3, 4)


def test_results_and_exceptions_can_be_pickled(acme, globex):
    for result in (acme >= globex, acme.validate("<order/>"), acme.compare(globex).differences, acme.info()):
        assert again(result) == result
    for source in ("gone.xsd", "\n<!ELEMENT"):
        with pytest.raises(hedgerow.Error) as caught:
            Schema.open(source)
        facts = [(type(own), str(own), own.file, own.line) for own in (caught.value, again(caught.value))]
        assert facts[0] == facts[1]


def test_pickles_of_version_1_stay_readable(acme, globex):
    schema, summary = pickle.loads((PICKLES / "version-1.pickle").read_bytes())
    assert schema.equivalent_to(acme | globex)
    assert "An order as the partner Acme sends it." in schema.export("xsd").text
    assert summary.infer().export().text == hedgerow.infer("grammars/orders").export().text


def test_a_pickle_of_a_later_release_says_so(acme):
    with pytest.raises(hedgerow.ParseError, match="use a later one"):
        pickle.loads(pickle.dumps(acme).replace(b"hedgerow schema 1", b"hedgerow schema 9"))
