//! A DTD has no place for documentation, so its authors put a comment before each declaration.

use std::sync::Arc;

use itertools::Itertools;

use super::text::Slice;

/// The latest run of comments that no blank line divides.
#[derive(Default)]
pub(super) struct Comments(Vec<Slice>);

impl Comments {
    /// `space` is the white space before the comment.
    pub fn push(&mut self, comment: Slice, space: &str) {
        if space.matches('\n').count() > 1 {
            self.clear();
        }
        self.0.push(comment);
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// Their prose, without indentation, rules of punctuation, and declarations that are commented out.
    pub fn take(&mut self) -> Option<Arc<str>> {
        let prose = self.0.iter().filter(|comment| !comment.trim_start().starts_with("<!"));
        let lines = prose.flat_map(|comment| comment.strip_prefix("doc:").unwrap_or(comment).trim().lines());
        let text = lines.map(without_rules).dedup_by(|a, b| a.is_empty() && b.is_empty()).join("\n");
        self.clear();
        Some(text.trim()).filter(|text| !text.is_empty()).map(Arc::from)
    }
}

/// `=== Lists ===` becomes `Lists`.
fn without_rules(line: &str) -> &str {
    let is_rule = |c| "=.*#~_-".contains(c);
    let mut line = line.trim();
    let rest = line.trim_start_matches(is_rule);
    if line.len() - rest.len() > 2 {
        line = rest;
    }
    let rest = line.trim_end_matches(is_rule);
    if line.len() - rest.len() > 3 || line.len() - rest.len() > 2 && rest.ends_with(' ') {
        line = rest;
    }
    line.trim()
}
