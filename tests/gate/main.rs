//! `compare` as a release gate: folders, accepted breaks, libraries of types, and the formats for CI.
#![cfg(feature = "cli")]

mod accepting;
mod folders;
mod formats;
mod ids;
mod namespaces;
mod reports;

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use hedgerow::{Report, Schema};
use serde_json::Value;
use tempfile::TempDir;

/// A folder in which commands run.
struct Desk(TempDir);

struct Run {
    out: String,
    err: String,
}

impl Desk {
    fn new(files: &[(&str, &str)]) -> Desk {
        let desk = Desk(TempDir::new().unwrap());
        files.iter().for_each(|(name, text)| desk.write(name, text));
        desk
    }

    /// With the two versions as `old.xsd` and `new.xsd`.
    fn with_versions(old: &str, new: &str) -> Desk {
        Desk::new(&[("old.xsd", &xsd(old)), ("new.xsd", &xsd(new))])
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    #[track_caller]
    fn edit(&self, name: &str, before: &str, after: &str) {
        assert!(self.read(name).contains(before), "no {before} in {name}");
        self.write(name, &self.read(name).replacen(before, after, 1));
    }

    fn command(&self, program: &str, words: &str) -> Command {
        let mut command = Command::new(program);
        command.args(words.split(' ')).current_dir(self.0.path()).env("XML_CATALOG_FILES", "");
        for variable in ["GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "CLICOLOR_FORCE"] {
            command.env_remove(variable);
        }
        command
    }

    #[track_caller]
    fn run(&self, words: &str, status: i32) -> Run {
        let output = self.command(env!("CARGO_BIN_EXE_hedgerow"), words).output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(output.status.code(), Some(status), "hedgerow {words}\n{out}{err}");
        Run { out, err }
    }

    #[track_caller]
    fn json(&self, words: &str, status: i32) -> Value {
        serde_json::from_str(&self.run(&format!("{words} --format json"), status).out).unwrap()
    }

    /// One field of each break.
    #[track_caller]
    fn breaks(&self, words: &str, field: &str) -> Vec<String> {
        let report = self.json(&format!("{words} --breaking-only"), 1);
        report["differences"].as_array().unwrap().iter().map(|own| own[field].as_str().unwrap().to_owned()).collect()
    }
}

/// The tags of `body` are written without their prefix. One that begins with a group is the content of a root `r`.
fn xsd(body: &str) -> String {
    xsd_in("", body)
}

fn xsd_in(namespace: &str, body: &str) -> String {
    let is_content =
        ["<sequence", "<choice", "<attribute ", "<anyAttribute"].iter().any(|start| body.starts_with(start));
    let body = if is_content { root(body) } else { body.to_owned() };
    let target = match namespace {
        "" => String::new(),
        _ => format!(" targetNamespace='{namespace}' xmlns='{namespace}' elementFormDefault='qualified'"),
    };
    let body = body.replace('<', "<xs:").replace("<xs:/", "</xs:").replace("><", ">\n<");
    format!("<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema' xmlns:p='urn:p'{target}>\n{body}\n</xs:schema>\n")
}

fn root(content: &str) -> String {
    format!("<element name='r'><complexType>{content}</complexType></element>")
}

/// A simple type with these values.
fn codes(name: &str, values: &str) -> String {
    let values: String = values.split(' ').map(|value| format!("<enumeration value='{value}'/>")).collect();
    format!("<simpleType name='{name}'><restriction base='xs:token'>{values}</restriction></simpleType>")
}

/// Optional children of these names.
fn optional(names: &str) -> String {
    names.split(' ').map(|name| format!("<element name='{name}' type='xs:int' minOccurs='0'/>")).collect()
}

fn compare(old: &str, new: &str) -> Report {
    let [old, new] = [old, new].map(|body| Schema::parse(&xsd(body)).unwrap());
    old.compare(&new).unwrap()
}
