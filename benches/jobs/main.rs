//! Times the command on generated input at one and at ten times the size, or on the schemas in a folder.
//!
//! ```text
//! cargo bench                                     every generated job
//! cargo bench --bench jobs -- validate            those whose name has this word
//! cargo bench --bench jobs -- --shapes [WORD]     schemas that grow in one direction, such as a long sequence
//! cargo bench --bench jobs -- --folder DIR [ARGS] each XSD or DTD below DIR beside its next version; ARGS go to hedgerow
//! ```

mod generate;
mod measure;
mod shapes;

use std::path::{Path, PathBuf};

use measure::{Table, bare_pass};
use shapes::{MEMBERS, SHAPES};

const SCALES: [usize; 2] = [1, 10];
/// About as many as UBL has.
const TYPES: usize = 300;
const MEGABYTES: usize = 100;
const PARTNERS: usize = 10;

fn main() -> std::io::Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    let scratch = tempfile::tempdir()?;
    match &arguments[..] {
        [flag, folder, extra @ ..] if flag == "--folder" => versions(Path::new(folder), extra, scratch.path()),
        [flag, filter @ ..] if flag == "--shapes" => shapes(&filter.join(" "), scratch.path()),
        _ => generated(arguments.first().map_or("", String::as_str), scratch.path()),
    }
}

fn generated(filter: &str, scratch: &Path) -> std::io::Result<()> {
    let mut table = Table::new(scratch)?;
    let wants = |jobs: &[&str]| jobs.iter().any(|job| job.contains(filter));
    let write = |name: &str, text: String| std::fs::write(scratch.join(name), text);
    for scale in SCALES {
        if wants(&["subsumes", "compare", "minimize", "union"]) {
            let size = format!("{} types", TYPES * scale);
            write("old.xsd", generate::standard(TYPES * scale, 0))?;
            write("new.xsd", generate::standard(TYPES * scale, 1))?;
            for job in [
                "subsumes new.xsd old.xsd",
                "compare old.xsd new.xsd",
                "minimize new.xsd -o out.xsd",
                "minimize new.xsd -o out.tg",
                "union old.xsd new.xsd -o out.xsd",
            ] {
                if job.contains(filter) {
                    table.run(job, &size, job.split(' '))?;
                }
            }
        }
        if wants(&["union"]) {
            let names: Vec<String> = (0..PARTNERS * scale).map(|partner| format!("partner-{partner}.xsd")).collect();
            names
                .iter()
                .enumerate()
                .try_for_each(|(partner, name)| write(name, generate::standard(40, partner + 1)))?;
            let words = ["union", "-o", "out.xsd"].into_iter().chain(names.iter().map(String::as_str));
            table.run("union partner-*.xsd -o out.xsd", &format!("{} schemas", names.len()), words)?;
        }
        if wants(&["validate", "infer"]) {
            let size = format!("{} MB", MEGABYTES * scale);
            write("ledger.xsd", generate::LEDGER.to_owned())?;
            generate::ledger(&scratch.join("ledger.xml"), MEGABYTES * scale)?;
            table.time("a bare quick-xml pass", &size, || bare_pass(&scratch.join("ledger.xml")))?;
            for job in ["validate ledger.xsd ledger.xml", "infer ledger.xml -o out.xsd"]
                .into_iter()
                .filter(|job| job.contains(filter))
            {
                table.run(job, &size, job.split(' '))?;
            }
        }
    }
    Ok(())
}

fn shapes(filter: &str, scratch: &Path) -> std::io::Result<()> {
    let mut table = Table::new(scratch)?;
    for (shape, scale) in itertools::iproduct!(SHAPES, SCALES) {
        let members = MEMBERS * scale;
        std::fs::write(scratch.join("old.xsd"), shape.schema(members, false))?;
        std::fs::write(scratch.join("new.xsd"), shape.schema(members, true))?;
        for job in shape.jobs.iter().filter(|job| job.contains(filter) || shape.name.contains(filter)) {
            table.run(job, &format!("{}, {members}", shape.name), job.split(' '))?;
        }
    }
    Ok(())
}

/// The next version of a schema is the next file of the same name, or else simply the next file.
fn versions(folder: &Path, extra: &[String], scratch: &Path) -> std::io::Result<()> {
    let mut table = Table::new(scratch)?;
    let entries = walkdir::WalkDir::new(folder.canonicalize()?).sort_by_file_name().into_iter().flatten();
    let is_schema = |path: &PathBuf| path.extension().is_some_and(|extension| extension == "xsd" || extension == "dtd");
    let schemas: Vec<PathBuf> = entries.map(walkdir::DirEntry::into_path).filter(is_schema).collect();
    for (position, old) in schemas.iter().enumerate() {
        let next =
            schemas[position + 1..].iter().find(|new| new.file_name() == old.file_name()).or(schemas.get(position + 1));
        let label = old.strip_prefix(folder.canonicalize()?).unwrap_or(old).display().to_string();
        let [old, new] = [old, next.unwrap_or(old)].map(|path| path.to_string_lossy());
        for job in [
            &["subsumes", &new, &old][..],
            &["compare", &old, &new],
            &["minimize", &old, "-o", "out.xsd"],
            &["union", &old, &new, "-o", "out.xsd"],
        ] {
            table.run(job[0], &label, job.iter().copied().chain(extra.iter().map(String::as_str)))?;
        }
    }
    Ok(())
}
