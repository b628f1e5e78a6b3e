//! Inputs in the style of business standards, the same on every run.

use std::fmt::Write as _;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

/// A schema of `types` aggregates, each a sequence of optional references, with six basic elements for each aggregate.
/// Each version but 0 widens a twentieth of the aggregates in its own way.
pub fn standard(types: usize, version: usize) -> String {
    let (mut shape, mut edits) = (fastrand::Rng::with_seed(1), fastrand::Rng::with_seed(version as u64));
    let basics = 6 * types;
    let mut xsd =
        "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema' xmlns='urn:bench' targetNamespace='urn:bench'>\n"
            .to_owned();
    for aggregate in 0..types {
        let _ = writeln!(
            xsd,
            "<xs:element name='A{aggregate}' type='A{aggregate}Type'/>\n<xs:complexType name='A{aggregate}Type'><xs:sequence>"
        );
        let own = (6 * aggregate..6 * aggregate + 6).map(|basic| format!("B{basic}"));
        let shared: Vec<String> = (0..shape.usize(..20)).map(|_| format!("B{}", shape.usize(..basics))).collect();
        let nested =
            [2 * aggregate + 1, 2 * aggregate + 2, shape.usize(..types)].map(|child| format!("A{}", child % types));
        for child in itertools::Itertools::unique(own.chain(shared).chain(nested)) {
            let max = if shape.u8(..4) == 0 { "unbounded" } else { "1" };
            let _ = writeln!(xsd, "<xs:element ref='{child}' minOccurs='0' maxOccurs='{max}'/>");
        }
        if version > 0 && edits.u8(..20) == 0 {
            let _ = writeln!(xsd, "<xs:element name='Note{}' type='xs:string' minOccurs='0'/>", edits.u8(..3));
        }
        xsd.push_str("</xs:sequence></xs:complexType>\n");
    }
    for basic in 0..basics {
        let base = ["string", "decimal", "date", "boolean", "token"][shape.usize(..5)];
        let _ = writeln!(
            xsd,
            "<xs:element name='B{basic}' type='B{basic}Type'/>\n<xs:complexType name='B{basic}Type'><xs:simpleContent>\
             <xs:extension base='xs:{base}'><xs:attribute name='scheme' type='xs:token'/></xs:extension></xs:simpleContent></xs:complexType>"
        );
    }
    xsd + "</xs:schema>\n"
}

pub const LEDGER: &str = "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema' targetNamespace='urn:bench' elementFormDefault='qualified'>
<xs:element name='Ledger'><xs:complexType><xs:sequence><xs:element name='Entry' maxOccurs='unbounded'><xs:complexType><xs:sequence>
  <xs:element name='Number' type='xs:long'/>
  <xs:element name='BookingDate' type='xs:date'/>
  <xs:element name='Amount'><xs:complexType><xs:simpleContent><xs:extension base='xs:decimal'>
    <xs:attribute name='currency' type='xs:token' use='required'/></xs:extension></xs:simpleContent></xs:complexType></xs:element>
  <xs:element name='Description' type='xs:string' minOccurs='0' maxOccurs='unbounded'/>
</xs:sequence></xs:complexType></xs:element></xs:sequence></xs:complexType></xs:element></xs:schema>";

/// A valid document of [`LEDGER`].
pub fn ledger(path: &Path, megabytes: usize) -> io::Result<()> {
    let (mut file, mut rng, mut written) = (BufWriter::new(File::create(path)?), fastrand::Rng::with_seed(1), 0);
    writeln!(file, "<l:Ledger xmlns:l='urn:bench'>")?;
    while written < megabytes * 1_000_000 {
        let descriptions =
            "    <l:Description>Bare-root hawthorn, two years old</l:Description>\n".repeat(rng.usize(..3));
        let entry = format!(
            "  <l:Entry>\n    <l:Number>{written}</l:Number>\n    <l:BookingDate>2024-{:02}-{:02}</l:BookingDate>\n    \
             <l:Amount currency='EUR'>{}.{:02}</l:Amount>\n{descriptions}  </l:Entry>\n",
            rng.u8(1..=12),
            rng.u8(1..=28),
            rng.u16(..),
            rng.u8(..100),
        );
        file.write_all(entry.as_bytes())?;
        written += entry.len();
    }
    writeln!(file, "</l:Ledger>")?;
    file.flush()
}
