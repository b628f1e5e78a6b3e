//! All that a [`Schema`] has beside its grammar.

use std::sync::{Arc, Weak};

use super::codec::{Flaw, Reader, Stored, Writer, record, variants};
use super::grammar::sizes_of;
use crate::automaton::XsiType;
use crate::compare::Settings;
use crate::formats::{Combination, Extracted, Format, Message, Operation, Role, Service};
use crate::grammar::Grammar;
use crate::schema::Schema;
use crate::schema::history::Step;
use crate::schema::options::Sources;
use crate::xml::{Entities, Entity, Identifier};

variants!(XsiType { 0 => Derived, 1 => All, 2 => None });
variants!(Format { 0 => Xsd, 1 => Dtd, 2 => RelaxNg, 3 => TGrammar, 4 => Dot, 5 => RelaxNgCompact, 6 => Wsdl });

record!(Entities { general, notations, notation_attributes, disputed });
variants!(Entity { 0 => Internal(text), 1 => External(identifier), 2 => Unparsed(identifier, notation) });
record!(Identifier { public, system });

record!(Service { operations, extracted, names });
record!(Operation { interface, name, location, actions, messages });
record!(Message { role, body, headers, location });
variants!(Role { 0 => Request, 1 => Response, 2 => Fault, 3 => ClientFault });
record!(Extracted { main, siblings });

variants!(Step { 0 => Minimized(given), 1 => Combined(combination, operands) });
variants!(Combination { 0 => Union, 1 => Intersection, 2 => Difference, 3 => Other });

/// Only what a user can set.
impl Stored for Settings {
    fn write(&self, to: &mut Writer) {
        let Settings { limits, xsi_type, ignore_keys, allows_disputed: _ } = self;
        limits.write(to);
        xsi_type.write(to);
        ignore_keys.write(to);
    }

    fn read(from: &mut Reader<'_>) -> Result<Self, Flaw> {
        Ok(Settings { limits: from.read()?, xsi_type: from.read()?, ignore_keys: from.read()?, ..Settings::default() })
    }
}

/// A version of SOAP.
impl Stored for &'static str {
    fn write(&self, to: &mut Writer) {
        to.slice(self.as_bytes());
    }

    fn read(from: &mut Reader<'_>) -> Result<Self, Flaw> {
        let version: String = from.read()?;
        ["1.1", "1.2"].into_iter().find(|known| *known == version).ok_or("it has no known version of SOAP")
    }
}

impl Stored for Schema {
    fn write(&self, to: &mut Writer) {
        let Schema {
            grammar,
            settings,
            format,
            entities,
            warnings,
            inputs,
            root_patterns,
            all_roots,
            is_minimal,
            is_inferred,
            lost_keys,
            history: _,
            validators: _,
            sources,
        } = self;
        let Sources { notes, service, grammar: as_read } = &**sources;
        grammar.write(to);
        (as_read.as_ptr() == Arc::as_ptr(grammar)).write(to);
        notes.write(to);
        service.write(to);
        settings.write(to);
        format.write(to);
        entities.write(to);
        warnings.write(to);
        inputs.write(to);
        root_patterns.write(to);
        all_roots.write(to);
        is_minimal.write(to);
        is_inferred.write(to);
        lost_keys.write(to);
        to.optional(self.step());
    }

    fn read(from: &mut Reader<'_>) -> Result<Self, Flaw> {
        let grammar: Arc<Grammar> = from.read()?;
        from.sizes = sizes_of(&grammar);
        let as_read = if from.read()? { Arc::downgrade(&grammar) } else { Weak::new() };
        let schema = Schema {
            grammar,
            sources: Arc::new(Sources { notes: from.read()?, service: from.read()?, grammar: as_read }),
            settings: from.read()?,
            format: from.read()?,
            entities: from.read()?,
            warnings: from.read()?,
            inputs: from.read()?,
            root_patterns: from.read()?,
            all_roots: from.read()?,
            is_minimal: from.read()?,
            is_inferred: from.read()?,
            lost_keys: from.read()?,
            history: None,
            validators: Default::default(),
        };
        Ok(from.read::<Option<Step>>()?.into_iter().fold(schema, Schema::with_history))
    }
}
