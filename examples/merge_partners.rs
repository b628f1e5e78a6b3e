//! Merges two partners' schemas into one XSD, and shows where that XSD lets in more than either partner sends.
//!
//! `cargo run --example merge_partners`

use hedgerow::{Format, Result, Schema};

fn main() -> Result<()> {
    let acme = Schema::open("grammars/acme.xsd")?;
    let globex = Schema::open("grammars/globex.dtd")?;
    let merged = acme.union(&globex)?.with_roots(&["order".parse()?]).minimize()?;

    let export = merged.export(Format::Xsd)?;
    print!("{}", export.text());
    for widening in export.widenings() {
        eprintln!("widened: {}", widening.diagnostic());
        if let Some(witness) = widening.witness() {
            eprint!("{}", witness.document());
        }
    }
    Ok(())
}
