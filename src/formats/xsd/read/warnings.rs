//! What is illegal and yet has a clear meaning, as in many published schemas.

use super::Reader;
use super::index::{Narrowing, Space};
use super::item::Item;
use super::tag::Tag;
use crate::diagnostic::Diagnostic;
use crate::formats::xsd::rules::{Check, MAY_BE_REFUSED, MOST_STEPS, Rules, TOO_LARGE, restricts_attributes};
use crate::grammar::{Method, Model, TypeId};
use crate::values::ValueSet;

impl<'a> Reader<'a> {
    pub(super) fn find_warnings(&mut self) {
        let rules = Rules::with_sealed(&self.grammar, &self.sealed);
        let mut warnings = Vec::new();
        let narrowings = self.index.narrowings.iter().take_while(|_| rules.steps() <= MOST_STEPS);
        warnings.extend(narrowings.filter_map(|narrowing| self.check_narrowing(&rules, narrowing)));
        for (number, item) in self.index.items(Space::Type).filter(|(_, item)| item.tag == Tag::ComplexType) {
            self.check_type(&rules, TypeId::new(number), item, &mut warnings);
            if rules.steps() > MOST_STEPS {
                let message = "the schema is too large to check all types for ambiguity and illegal restrictions";
                warnings.push(Diagnostic::new(message).at(item.location()).note("they are read as they are written"));
                break;
            }
        }
        self.warnings.append(&mut warnings);
    }

    fn check_type(&self, rules: &Rules<'_>, id: TypeId, item: Item<'a>, warnings: &mut Vec<Diagnostic>) {
        let ty = &self.grammar[id];
        let mut warn = |check: Check, what: &dyn Fn() -> String, reading: &str| {
            if let Some(why) = check.err().filter(|why| why != TOO_LARGE) {
                let note = format!("{MAY_BE_REFUSED}; hedgerow {reading}");
                warnings.push(Diagnostic::new(format!("{}: {why}", what())).at(item.location()).note(note));
            }
        };
        if let Some(base) = ty.base.filter(|base| base.method == Method::Restriction) {
            let what = || format!("{} is no legal restriction of {}", subject(item), self.describe_type(base.ty));
            warn(rules.restriction(ty, &self.grammar[base.ty]), &what, "reads the type as it is written");
        }
        if !rules.has_distinct_names(&ty.children) {
            // A fault that an extension only inherits is reported at its base.
            let extended = ty.base.filter(|base| base.method == Method::Extension).map(|base| &self.grammar[base.ty]);
            let own = |check: &dyn Fn(&Model) -> Check| match check(&ty.children) {
                fault @ Err(_) if extended.is_none_or(|base| check(&base.children) != fault) => fault,
                _ => Ok(()),
            };
            let what = || format!("the content of {} is ambiguous", subject(item));
            warn(own(&|model| rules.unique_attribution(model)), &what, "accepts children that fit in any way");
            let what = || format!("the content of {} is inconsistent", subject(item));
            warn(own(&|model| rules.consistent_declarations(model)), &what, "gives each child the type of its place");
        }
    }

    fn check_narrowing(&self, rules: &Rules<'_>, &Narrowing { space, new, old }: &Narrowing) -> Option<Diagnostic> {
        let head = |number: usize| self.attribute_groups[number].clone().into_head(ValueSet::any());
        let check = match space {
            Space::Group => rules.model_restriction(&self.grammar.groups[new].model, &self.grammar.groups[old].model),
            _ => restricts_attributes(&head(new), &head(old)),
        };
        let (why, item) = (check.err()?, self.index.item(space, new)?);
        let (noun, name) = (space.noun(), item.local_name());
        let warning =
            Diagnostic::new(format!("the {noun} `{name}` is no legal restriction of what it redefines: {why}"));
        Some(warning.at(item.location()).note(format!("{MAY_BE_REFUSED}; hedgerow reads it as it is written")))
    }
}

fn subject(ty: Item<'_>) -> String {
    match (ty.get("name"), ty.node.parent().and_then(|element| element.attribute("name"))) {
        (Some(name), _) => format!("`{name}`"),
        (None, element) => format!("the type of `{}`", element.unwrap_or_default()),
    }
}
