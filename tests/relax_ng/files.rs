//! Schemas in several files.

use std::path::Path;

use hedgerow::{ErrorKind, Limit, Limits, Options, Schema};

use crate::{NAMESPACE, accepts};

/// Opens the first. `NS` stands for the namespace of RELAX NG, and a `catalog.xml` is used.
fn open(files: &[(&str, &str)]) -> Result<Schema, hedgerow::Error> {
    let folder = tempfile::tempdir().unwrap();
    let mut limits = Limits::default();
    limits.entity_expansion = 1_000_000;
    let mut options = Options::new().limits(limits);
    for (name, text) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap_or(Path::new(""))).unwrap();
        std::fs::write(&path, text.replace("NS", NAMESPACE)).unwrap();
        options = if *name == "catalog.xml" { options.catalog(path) } else { options };
    }
    options.open(folder.path().join(files[0].0))
}

const BASE: (&str, &str) = ("lib/base.rnc", "start = element r { body } body = item* item = element a { empty }");

#[test]
fn a_customization_overrides_and_combines() {
    let custom = "default namespace = 'urn:n' include 'lib/base.rnc' { body = item } item |= external 'lib/b.rng'";
    let schema =
        open(&[("custom.rnc", custom), BASE, ("lib/b.rng", "<element name='b' NS><empty/></element>")]).unwrap();
    for (content, expected) in
        [("<a/>", true), ("<b/>", true), ("", false), ("<a/><a/>", false), ("<b xmlns=''/>", false)]
    {
        assert_eq!(accepts(&schema, &format!("<r xmlns='urn:n'>{content}</r>")), expected, "{content}");
    }
    let narrower = open(&[("custom.rnc", "include 'lib/base.rnc' { body = item? }"), BASE]).unwrap();
    let base = open(&[BASE]).unwrap();
    assert!(base.subsumes(&narrower).unwrap().is_yes() && !narrower.subsumes(&base).unwrap().is_yes());
}

#[test]
fn locations_follow_xml_base_and_catalogs() {
    let main = "<grammar NS><div xml:base='lib/' ns='urn:n'><include href='base.rnc'/></div>
        <define name='item' combine='choice'><externalRef href='https://acme.example/b.rng'/></define></grammar>";
    let catalog = "<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'>
        <uri name='https://acme.example/b.rng' uri='copy.rng'/></catalog>";
    let files =
        [("main.rng", main), BASE, ("copy.rng", "<element name='b' NS><empty/></element>"), ("catalog.xml", catalog)];
    assert!(accepts(&open(&files).unwrap(), "<r xmlns='urn:n'><a/><b xmlns=''/></r>"));
    let error = open(&files[..2]).unwrap_err().to_string();
    assert!(error.contains("https://acme.example/b.rng") && error.contains("main.rng:2"), "{error}");
}

#[test]
fn faults_among_files_are_named() {
    let cases = [
        ("include 'main.rnc'", "leads back to itself"),
        ("include 'lib/base.rnc' { other = empty }", "has no `other` to override"),
        ("include 'lib/base.rnc' item = empty", "`item` is defined twice"),
        ("include 'one.rnc'", "is no grammar"),
        ("include 'gone.rnc' start = missing", "gone.rnc"),
    ];
    for (main, expected) in cases {
        let error = open(&[("main.rnc", main), BASE, ("one.rnc", "empty")]).unwrap_err().to_string();
        assert!(error.contains(expected) && error.contains("main.rnc:1"), "{error}");
    }
}

#[test]
fn files_that_double_are_bounded() {
    let texts: Vec<_> =
        (0..40).map(|n| (format!("{n}.rnc"), format!("external '{0}.rnc' | external '{0}.rnc'", n + 1))).collect();
    let files: Vec<_> =
        texts.iter().map(|(name, text)| (&**name, &**text)).chain([("40.rnc", "element r { empty }")]).collect();
    assert_eq!(open(&files).unwrap_err().kind(), ErrorKind::Limit(Limit::EntityExpansion));
}
