//! Asks whether one schema accepts every document of another, and prints the document that shows it if not.
//!
//! `cargo run --example check_subsumption [WIDE NARROW]`

use std::process::ExitCode;

use hedgerow::{Result, Schema, Verdict};

fn main() -> Result<ExitCode> {
    let mut arguments = std::env::args().skip(1);
    let wide = arguments.next().unwrap_or("grammars/acme-2.xsd".to_owned());
    let narrow = arguments.next().unwrap_or("grammars/ours.xsd".to_owned());

    Ok(match Schema::open(&wide)?.subsumes(&Schema::open(&narrow)?)? {
        Verdict::Yes => {
            println!("{wide} accepts every document of {narrow}");
            ExitCode::SUCCESS
        }
        Verdict::No(witness) => {
            println!("{wide} rejects this document of {narrow}, {witness}");
            ExitCode::from(1)
        }
        Verdict::Undecided(reason) => {
            println!("undecided: {reason}");
            ExitCode::from(3)
        }
    })
}
