use super::{Workspace, XsiType};
use crate::{diagnostic::Result, grammar::Grammar};
pub(crate) enum Merging {
    All,
}
pub(crate) fn merge_equal_types(grammar: Grammar, _: Merging, _: XsiType, _: &mut Workspace) -> Result<Grammar> {
    Ok(grammar)
}
