//! Streams one document into a summary. An element in a known context with known children allocates nothing.

use super::digest::Trace;
use super::faults::{Fault, is_schema_root};
use super::fingerprint::Fingerprint;
use super::sequences::LONGEST;
use super::values::LONGEST_VALUE;
use super::{BYTES_OF_AN_ATTRIBUTE, ContextId, DOCUMENT, LONG_RUN, NameId, Seen, Step, Summary};
use crate::diagnostic::Result;
use crate::limits::Limits;
use crate::regular::Count;
use crate::values::Datatype;
use crate::xml::{
    Aside, Context, Handler, Part, Prefixes, Tag, XSD_NAMESPACE, XSI_NAMESPACE, is_blank, split_qname, trim,
};

/// Progress is reported after so many elements.
const BATCH: u64 = 1 << 16;

impl Summary {
    /// Adds a document to a summary that is not [full](Summary::is_full). `progress` is told of further elements.
    /// After an error, the summary has a part of the document, and is of no use.
    pub fn read(&mut self, document: Part<'_>, limits: &Limits, progress: &dyn Fn(u64)) -> Result<()> {
        let mut reader = Reader::new(std::mem::take(self), *limits, progress);
        let result = document.parse(&mut reader);
        progress(reader.elements % BATCH);
        *self = reader.finish();
        result
    }
}

pub(in crate::infer) struct Reader<'a> {
    summary: Summary,
    once: Seen,
    /// Of all that the summary takes from the document, so that its name, its prolog and its layout play no part.
    fingerprint: Fingerprint,
    /// Of the document and of each open element, as is `open`.
    contexts: Vec<ContextId>,
    open: Vec<Open>,
    /// The children so far of all open elements, with long runs cut.
    children: Vec<NameId>,
    /// That of the innermost element while it has no children, up to just beyond [`LONGEST_VALUE`] unless its
    /// `xsi:type` is to be checked.
    text: String,
    elements: u64,
    limits: Limits,
    progress: &'a dyn Fn(u64),
}

#[derive(Default)]
struct Open {
    /// Where its children begin in [`Reader::children`].
    start: usize,
    /// The length of its last run of children, or 0 if it has none.
    run: u64,
    has_text: bool,
    /// Whether it has a comment or the like, which a DTD's `EMPTY` does not allow.
    has_aside: bool,
    is_nil: bool,
    /// The built-in simple type that its `xsi:type` names.
    builtin: Option<Datatype>,
    /// Its earlier children, once there are too many to hold.
    trace: Option<Box<Trace>>,
}

impl<'a> Reader<'a> {
    pub fn new(summary: Summary, limits: Limits, progress: &'a dyn Fn(u64)) -> Self {
        let (once, open) = (Seen::once_in(summary.roster.fingerprints.len()), vec![Open::default()]);
        let (fingerprint, children, text) = Default::default();
        Reader {
            summary,
            once,
            fingerprint,
            contexts: vec![DOCUMENT],
            open,
            children,
            text,
            elements: 0,
            limits,
            progress,
        }
    }

    pub fn finish(mut self) -> Summary {
        self.summary.roster.push(self.fingerprint.0);
        self.summary
    }

    #[inline]
    fn add_child(&mut self, name: NameId) {
        let Some(parent) = self.open.last_mut() else { return };
        if parent.run > 0 && self.children.last() == Some(&name) {
            parent.run += 1;
            if parent.run <= LONG_RUN as u64 {
                self.children.push(name);
            }
            return;
        }
        self.end_run();
        let Some(parent) = self.open.last_mut() else { return };
        if self.children.len() - parent.start > LONGEST {
            parent.trace.get_or_insert_default().extend(&self.children[parent.start..]);
            self.children.truncate(parent.start);
        }
        parent.run = 1;
        self.children.push(name);
    }

    #[inline]
    fn end_run(&mut self) {
        if let (Some(open), Some(&context), Some(&name)) =
            (self.open.last(), self.contexts.last(), self.children.last())
            && open.run >= LONG_RUN as u64
        {
            self.summary.facts[context].children.add_long_run(name, Count::exactly(open.run));
        }
    }

    /// Reads the `xsi:` attributes into `open`. Returns the name that `xsi:type` gives, and whether `xsi:nil` is there.
    fn read_instance_attributes(
        &mut self,
        tag: &Tag<'_>,
        open: &mut Open,
        context: &Context<'_>,
    ) -> (Option<NameId>, bool) {
        let (mut type_name, mut nillable) = (None, false);
        for attribute in tag.attributes().filter(|attribute| attribute.name.namespace == XSI_NAMESPACE) {
            let fault = match (attribute.name.local, trim(attribute.value)) {
                ("schemaLocation" | "noNamespaceSchemaLocation", _) => continue,
                ("nil", value @ ("true" | "1" | "false" | "0")) => {
                    (nillable, open.is_nil) = (true, matches!(value, "true" | "1"));
                    continue;
                }
                ("nil", _) => Fault::NilNotBoolean,
                ("type", value) => match resolve(value, context) {
                    Some((namespace, local)) => {
                        open.builtin = (namespace == XSD_NAMESPACE).then(|| Datatype::builtin(local)).flatten();
                        type_name = Some(self.summary.names.intern(namespace, local));
                        continue;
                    }
                    None => Fault::UnknownType,
                },
                _ => Fault::UnknownAttribute,
            };
            self.summary.faults.add(fault, context.location());
        }
        (type_name, nillable)
    }

    fn read_declarations(&mut self, tag: &Tag<'_>, context: &Context<'_>) {
        let prefixes = &mut self.summary.prefixes;
        let count = |(prefix, namespace): (&str, &str)| {
            *prefixes.entry((prefix.into(), namespace.into())).or_default() += u64::from(prefix == tag.name.prefix());
        };
        // A document within an envelope may use the prefixes of that.
        if self.open.len() == 1 {
            context.declarations_in_scope().for_each(count)
        } else {
            context.declarations().for_each(count)
        }
    }
}

/// The namespace and local part of a type's name, if a schema could have such a type.
fn resolve<'a>(name: &'a str, context: &'a Context<'_>) -> Option<(&'a str, &'a str)> {
    let (prefix, local) = split_qname(name)?;
    let namespace = context.namespace_of(prefix).or(prefix.is_empty().then_some(""))?;
    (namespace != XSD_NAMESPACE || local == "anyType" || Datatype::builtin(local).is_some())
        .then_some((namespace, local))
}

impl Handler for Reader<'_> {
    fn start(&mut self, tag: &Tag<'_>, context: &Context<'_>) -> Result<()> {
        if self.summary.has_grown() {
            self.summary.settle(&mut self.contexts);
            self.limits.check_states("the variety of these documents", self.summary.facts.len())?;
        }
        self.elements += 1;
        if self.elements.is_multiple_of(BATCH) {
            (self.progress)(BATCH);
        }
        let name = self.summary.names.intern(tag.name.namespace, tag.name.local);
        if self.open.len() == 1 && is_schema_root(tag.name) {
            self.summary.faults.add(Fault::Schema, context.location());
        }
        self.add_child(name);
        self.text.clear();
        self.read_declarations(tag, context);
        let mut open = Open { start: self.children.len(), ..Open::default() };
        let (type_name, nillable) = self.read_instance_attributes(tag, &mut open, context);
        let parent = self.contexts.last().copied().unwrap_or(DOCUMENT);
        let here = self.summary.enter(parent, Step { name, tag: type_name });
        let Summary { facts, names, growth, faults, .. } = &mut self.summary;
        let facts = &mut facts[here];
        facts.elements += self.once;
        facts.nillable |= nillable;
        self.fingerprint = self.fingerprint.number(names.hash(name) ^ type_name.map_or(0, |tag| !names.hash(tag)));
        let attributes = tag.attributes();
        let count = attributes.len();
        for (place, attribute) in
            attributes.enumerate().filter(|(_, attribute)| attribute.name.namespace != XSI_NAMESPACE)
        {
            let name = names.intern(attribute.name.namespace, attribute.name.local);
            self.fingerprint = self.fingerprint.number(names.hash(name)).text(attribute.value);
            let known = facts.attributes.entry(name).or_insert_with(|| {
                *growth += BYTES_OF_AN_ATTRIBUTE;
                Default::default()
            });
            known.seen += self.once;
            known.places += ((2 * place + 1) * 128 / count) as u64;
            known.values.add(attribute.value, self.once);
            if open.builtin.is_some() {
                faults.add(Fault::UnfitForType, context.location());
            }
        }
        for name in tag.defaulted() {
            let known = facts.attributes.entry(names.intern(name.namespace, name.local));
            known.and_modify(|known| known.has_default = true);
        }
        self.contexts.push(here);
        self.open.push(open);
        Ok(())
    }

    #[inline]
    fn text(&mut self, text: &str, _: &Context<'_>) -> Result<()> {
        let Some(open) = self.open.last_mut() else { return Ok(()) };
        open.has_text = open.has_text || !is_blank(text);
        if open.run == 0 && open.builtin.is_some() {
            self.text.push_str(text);
        } else if open.run == 0 && self.text.len() <= LONGEST_VALUE {
            let room = LONGEST_VALUE + 1 - self.text.len();
            let end = (room..text.len()).find(|&end| text.is_char_boundary(end)).unwrap_or(text.len());
            self.text.push_str(&text[..end]);
        }
        Ok(())
    }

    fn aside(&mut self, aside: Aside, _: &Context<'_>) -> Result<()> {
        if let Some(open) = self.open.last_mut() {
            open.has_aside = true;
            // To a DTD and to libxml2, even white space is text if it is written so.
            open.has_text |= matches!(aside, Aside::CData | Aside::CharacterReference);
        }
        Ok(())
    }

    fn end(&mut self, context: &Context<'_>) -> Result<()> {
        self.end_run();
        let (Some(open), Some(here)) = (self.open.pop(), self.contexts.pop()) else { return Ok(()) };
        let Summary { facts, names, growth, faults, .. } = &mut self.summary;
        let (facts, children, is_long) =
            (&mut facts[here], &self.children[open.start..], self.text.len() > LONGEST_VALUE);
        if open.is_nil {
            if open.run > 0 || !self.text.is_empty() {
                faults.add(Fault::NilWithContent, context.location());
            }
        } else if open.builtin.is_some_and(|builtin| open.run > 0 || !builtin.contains(&self.text, context)) {
            faults.add(Fault::UnfitForType, context.location());
        }
        if let Some(mut trace) = open.trace {
            trace.extend(children);
            facts.children.add_long(&trace, self.once);
        } else if open.run > 0 || !open.is_nil {
            *growth += facts.children.add(children, self.once, names);
        }
        facts.has_leaf_text |= open.has_text && open.run == 0;
        if open.run > 0 {
            facts.mixed |= open.has_text;
        } else if is_long && open.has_text {
            facts.text.add_text(self.once);
        } else if !open.is_nil {
            facts.text.add(&self.text, self.once);
            facts.has_aside |= open.has_aside;
        }
        self.fingerprint = self.fingerprint.text(&self.text).number(u64::from(open.is_nil));
        self.children.truncate(open.start);
        self.text.clear();
        Ok(())
    }
}
