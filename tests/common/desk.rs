//! A temporary folder to run the command in.
#![allow(dead_code, reason = "each test target uses a part")]

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

/// What would make a run depend on whoever starts the tests.
const UNSET: [&str; 5] = ["CLICOLOR_FORCE", "NO_COLOR", "GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE"];

pub struct Desk(TempDir);

impl Desk {
    pub fn new(files: &[(&str, &str)]) -> Desk {
        let desk = Desk(TempDir::new().unwrap());
        files.iter().for_each(|(name, text)| desk.write(name, text));
        desk
    }

    /// With a copy of the project's `grammars/`.
    pub fn with_grammars() -> Desk {
        let (desk, entries) = (Desk::new(&[]), walkdir::WalkDir::new("grammars").into_iter().map(Result::unwrap));
        for file in entries.filter(|entry| entry.file_type().is_file()) {
            desk.write(file.path(), fs::read(file.path()).unwrap());
        }
        desk
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    #[track_caller]
    pub fn edit(&self, name: &str, before: &str, after: &str) {
        assert!(self.read(name).contains(before), "no {before} in {name}");
        self.write(name, self.read(name).replacen(before, after, 1));
    }

    /// Spaces part the `words`, and `+` stands for a space inside one.
    pub fn command(&self, program: &str, words: &str) -> Command {
        let mut command = Command::new(program);
        command.args(words.split(' ').map(|word| word.replace('+', " "))).current_dir(self.0.path());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command.env("XML_CATALOG_FILES", "").env("GIT_CEILING_DIRECTORIES", self.path(".."));
        UNSET.iter().for_each(|variable| _ = command.env_remove(variable));
        command
    }

    pub fn hedgerow(&self, words: &str) -> Command {
        self.command(env!("CARGO_BIN_EXE_hedgerow"), words)
    }

    /// Runs the command with `input` on its standard input.
    pub fn feed(&self, words: &str, input: impl AsRef<[u8]>) -> Run {
        Run::of(&mut self.hedgerow(words), input)
    }

    /// Runs the command, which must exit with `status`.
    #[track_caller]
    pub fn run(&self, words: &str, status: i32) -> Run {
        self.expect(words, status, &[])
    }

    /// It must also print each of `phrases`.
    #[track_caller]
    pub fn expect(&self, words: &str, status: i32, phrases: &[&str]) -> Run {
        self.feed(words, "").expect(status, phrases)
    }

    /// Runs the commands in the `console` blocks of a page, which must print what it shows.
    #[track_caller]
    pub fn replay(&self, page: &str) {
        let sessions = page.split("```console\n").skip(1).map(|rest| rest.split("```").next().unwrap());
        let steps = sessions.flat_map(|session| session.split("$ ")).filter_map(|step| step.strip_prefix("hedgerow "));
        let steps: Vec<_> = steps.map(|step| step.split_once('\n').unwrap()).collect();
        assert!(!steps.is_empty());
        for (words, shown) in steps {
            assert_eq!(self.feed(words, "").said().trim_end(), shown.trim_end(), "{words}");
        }
    }

    #[track_caller]
    pub fn json(&self, words: &str, status: i32) -> Value {
        serde_json::from_str(&self.run(&format!("{words} --format json"), status).out).unwrap()
    }
}

/// How a command ended.
pub struct Run {
    pub status: i32,
    pub out: String,
    pub err: String,
    arguments: String,
}

impl Run {
    /// `command` comes from a [`Desk`].
    pub fn of(command: &mut Command, input: impl AsRef<[u8]>) -> Run {
        let mut child = command.spawn().unwrap();
        // It may end without reading its input.
        _ = child.stdin.take().unwrap().write_all(input.as_ref());
        let output = child.wait_with_output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Run { status: output.status.code().unwrap(), out, err, arguments: format!("{:?}", command.get_args()) }
    }

    /// Standard output, then standard error.
    pub fn said(&self) -> String {
        format!("{}{}", self.out, self.err)
    }

    #[track_caller]
    pub fn expect(self, status: i32, phrases: &[&str]) -> Run {
        let said = self.said();
        assert_eq!(self.status, status, "{}\n{said}", self.arguments);
        for phrase in phrases {
            assert!(said.contains(phrase), "no `{phrase}` from {}:\n{said}", self.arguments);
        }
        self
    }
}
