//! Infers a schema from documents, merges the types that accept the same, and prints it as an XSD.
//!
//! ```text
//! cargo run --example minimize_inferred [FILE|DIR...]
//! ```

use hedgerow::{Format, Inference, Method};

const ORDERS: [&str; 2] = [
    "<order id='17' placed='2024-03-01'>
       <billing-address><street>1 Mill Lane</street><zip>01234</zip></billing-address>
       <shipping-address><street>8 Quay Road</street><zip>05678</zip></shipping-address>
       <item><name>Hawthorn</name><qty>40</qty></item>
       <item><name>Hazel</name><qty>12</qty><note>bare root</note></item>
     </order>",
    "<order id='18' placed='2024-03-04'>
       <billing-address><street>2 Elm Row</street><zip>09876</zip></billing-address>
       <item><name>Blackthorn</name><qty>25</qty></item>
     </order>",
];

fn main() -> hedgerow::Result<()> {
    // This method gives every path a type of its own, which leaves the most to merge.
    let inference = Inference::new().method(Method::XsdInfer).minimize(false);
    let paths: Vec<_> = std::env::args_os().skip(1).collect();
    let inferred = if paths.is_empty() { inference.infer_strs(ORDERS)? } else { inference.infer(paths)? };
    inferred.warnings().iter().for_each(|warning| eprintln!("warning: {warning}"));

    let minimal = inferred.minimize()?;
    eprintln!("{} types before, {} after", inferred.type_count(), minimal.type_count());
    eprintln!("the same documents: {}", minimal.equivalent_to(&inferred)?.is_yes());
    print!("{}", minimal.export(Format::Xsd)?.text());
    Ok(())
}
