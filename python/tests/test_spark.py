"""`hedgerow.spark` on a real local Spark, with several partitions."""

import gzip
import os
import shutil
import zipfile
from pathlib import Path

import hedgerow
import hedgerow.spark
import pytest

BAD = {
    "cut": b"<order>\n<buyer>",
    "empty": b"",
    "latin": b"<order>caf\xe9</order>",
    "null": None,
}


@pytest.fixture
def corpus(acme, globex):
    """Sixty documents as files, and by name."""
    texts = acme.sample(30, seed=1) + globex.with_roots("order").sample(30, seed=2)
    documents = {f"{number:02}": text.encode() for number, text in enumerate(texts)}
    Path("corpus").mkdir()
    for name, content in documents.items():
        Path(f"corpus/{name}.xml").write_bytes(content)
    return documents


def frame(spark, documents, kind):
    rows = spark.sparkContext.parallelize(list(documents.items()), 5)
    return spark.createDataFrame(rows, "id string, xml binary").selectExpr("id", f"cast(xml as {kind}) xml")


def add_bad_files():
    for name, content in BAD.items():
        if content is not None:
            Path(f"corpus/{name}.xml").write_bytes(content)


@pytest.mark.parametrize(
    ("kind", "flags", "options"),
    [
        ("string", [], {}),
        ("binary", ["--method", "xtract", "--exact-counts"], {"method": "xtract", "exact_counts": True}),
    ],
)
def test_a_column_gives_the_schema_of_the_command(spark, corpus, run, kind, flags, options):
    schema, summary, skipped = hedgerow.spark.infer(frame(spark, corpus | BAD, kind), "xml", **options)
    assert schema.export().text == run("hedgerow", "infer", "corpus", *flags).stdout
    assert summary.documents == 60
    rows = {row.id: row for row in skipped.collect()}
    assert rows.keys() == BAD.keys()
    assert (rows["null"].reason, rows["cut"].line) == ("the document is null", 2)
    assert "UTF-8" in rows["latin"].reason


@pytest.mark.parametrize("source", ["corpus/*.xml", "corpus", "file://{}/corpus/*.xml"])
def test_files_give_the_schema_of_the_command(spark, corpus, desk, run, source):
    add_bad_files()
    Path("corpus/a b%.xml").write_bytes(gzip.compress(corpus["00"]))
    schema, summary, skipped = hedgerow.spark.infer(source.format(desk), partitions=5)
    assert schema.export().text == run("hedgerow", "infer", "corpus", "--skip-bad").stdout
    assert summary.documents == 61
    assert sorted(Path(row.path).stem for row in skipped.collect()) == ["cut", "empty", "latin"]


def test_a_column_is_validated_row_by_row(spark, corpus, acme):
    expected = {name: acme.is_valid(content) for name, content in corpus.items()}
    assert set(expected.values()) == {True, False}
    shutil.rmtree("grammars")
    verdicts = hedgerow.spark.validate(acme, frame(spark, corpus | BAD, "binary"), "xml")
    rows = {row.id: row for row in verdicts.collect()}
    assert {name: row.valid for name, row in rows.items()} == expected | dict.fromkeys(BAD, False) | {"null": None}
    assert all((row.reason is None) == (row.valid is True) for row in rows.values())


def test_every_file_gets_a_row(spark, corpus, acme):
    Path("mixed").mkdir()
    with zipfile.ZipFile("mixed/two.zip", "w") as archive:
        archive.writestr("good.xml", corpus["00"])
        archive.writestr("cut.xml", BAD["cut"])
    for name in ("gone.xml", os.fsdecode(b"caf\xe9.xml")):
        Path("mixed", name).write_bytes(corpus["00"])
    verdicts = hedgerow.spark.validate(acme, "mixed/*")
    os.remove("mixed/gone.xml")
    assert {row.path.split("/mixed/")[1]: row.valid for row in verdicts.collect()} == {
        "two.zip/good.xml": True,
        "two.zip/cut.xml": False,
        "gone.xml": None,
        "caf\\xe9.xml": True,
    }


def test_a_url_that_cannot_be_read_gets_a_row(spark, corpus, acme, desk):
    verdicts = hedgerow.spark.validate(acme, f"file://{desk}/corpus/0*.xml")
    os.remove("corpus/03.xml")
    rows = verdicts.collect()
    assert len(rows) == 10
    assert [Path(row.path).name for row in rows if row.valid is not True] == ["03.xml"]


def test_records_and_entities(spark):
    logs = frame(spark, {"log": b"<a>&e;</a>\n<a>&unknown;</a>\n<a>2</a>"}, "string")
    summary, skipped = hedgerow.spark.summarize(logs, "xml", records=True, dtd="<!ENTITY e '1'>")
    (row,) = skipped.collect()
    assert (summary.documents, row.id, row.line) == (1, "log", 2)
    assert "the file was read no further" in row.notes


def test_mistakes_are_raised_on_the_driver(spark, acme):
    documents = frame(spark, {"null": None}, "string")
    with pytest.raises(hedgerow.UsageError, match="the document is null"):
        hedgerow.spark.infer(documents, "xml")
    with pytest.raises(hedgerow.UsageError, match="no documents"):
        hedgerow.spark.infer(documents.limit(0), "xml")
    with pytest.raises(hedgerow.UsageError, match="no inference method"):
        hedgerow.spark.infer(documents, "xml", method="guess")
    with pytest.raises(hedgerow.UsageError, match="column `valid`"):
        hedgerow.spark.validate(acme, documents.withColumnRenamed("id", "valid"), "xml")
    with pytest.raises(FileNotFoundError):
        hedgerow.spark.validate(acme, "gone/*.xml")
