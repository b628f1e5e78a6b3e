//! End-to-end runs on schemas as people have them: in git, in scattered files, and inside WSDL.
#![cfg(feature = "cli")]

mod clients;
mod conditions;
mod mutations;
mod revisions;
mod services;
mod sets;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

/// A folder in which commands run.
struct Desk(TempDir);

struct Run {
    status: i32,
    out: String,
    /// Standard output, then standard error.
    said: String,
}

impl Desk {
    fn new(files: &[(&str, &str)]) -> Desk {
        let desk = Desk(TempDir::new().unwrap());
        files.iter().for_each(|(name, text)| desk.write(name, text));
        desk
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    fn command(&self, program: impl AsRef<Path>, folder: &str) -> Command {
        let mut command = Command::new(program.as_ref());
        command
            .current_dir(self.path(folder))
            .env("XML_CATALOG_FILES", "")
            .env("GIT_CEILING_DIRECTORIES", self.path(".."));
        command.env_remove("GIT_DIR").env_remove("GIT_WORK_TREE").env_remove("GIT_INDEX_FILE");
        command
    }

    /// `+` stands for a space inside a word.
    fn hedgerow(&self, folder: &str, words: &str) -> Command {
        let mut command = self.command(env!("CARGO_BIN_EXE_hedgerow"), folder);
        command.args(words.split(' ').map(|word| word.replace('+', " ")));
        command
    }

    #[track_caller]
    fn expect(&self, words: &str, status: i32, parts: &[&str]) -> Run {
        expect(self.hedgerow("", words), status, parts)
    }
}

#[track_caller]
fn expect(mut command: Command, status: i32, parts: &[&str]) -> Run {
    let output = command.output().unwrap();
    let out = String::from_utf8(output.stdout).unwrap();
    let said = format!("{out}{}", String::from_utf8(output.stderr).unwrap());
    let run = Run { status: output.status.code().unwrap(), out, said };
    assert_eq!(run.status, status, "{}", run.said);
    parts.iter().for_each(|part| assert!(run.said.contains(part), "no {part:?} in:\n{}", run.said));
    run
}

/// An empty `namespace` stands for none.
fn xsd(namespace: &str, body: &str) -> String {
    let target = if namespace.is_empty() { String::new() } else { format!("targetNamespace='{namespace}'") };
    format!(
        "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema' xmlns:a='urn:a' xmlns:b='urn:b' {target}>\n{body}\n</xs:schema>"
    )
}

fn catalog(entries: &str) -> String {
    format!("<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'>{entries}</catalog>")
}
