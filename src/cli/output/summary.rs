//! What was lost and widened, summed up by cause in about a screenful. The JSON report has all of it.

use hedgerow::{Diagnostic, Export, Format, Widening, WideningCause, Witness};
use itertools::Itertools;

use crate::cli::messages::{self, YELLOW, counted};

/// The lines for warnings and for widenings. The notes that follow them take up to ten more.
const WARNING_LINES: usize = 12;
const WIDENING_LINES: usize = 36;
/// Of one document.
const MOST_LINES: usize = 9;
const MOST_COLUMNS: usize = 200;
const MOST_PATHS: usize = 3;

pub fn warn(warnings: &[&Diagnostic]) {
    let mut used = 0;
    let shown = warnings.iter().take_while(|warning| {
        used += warning.to_string().lines().count();
        used <= WARNING_LINES
    });
    let shown = shown.count().max(1).min(warnings.len());
    warnings[..shown].iter().for_each(messages::warn);
    if shown < warnings.len() {
        messages::note(format_args!(
            "{}; --format json lists them all",
            counted(warnings.len() - shown, "more warning")
        ));
    }
}

/// The first place of each cause is told in full, as long as there is room, and the others by their paths.
pub fn widenings(export: &Export, format: Format) {
    let all = export.widenings();
    if all.is_empty() || messages::is_quiet() {
        return;
    }
    let causes = all
        .iter()
        .map(Widening::cause)
        .unique()
        .map(|cause| all.iter().filter(|own| own.cause() == cause).collect_vec());
    let causes = causes.collect_vec();
    let mut room = WIDENING_LINES;
    for (position, places) in causes.iter().enumerate() {
        let reserved = 3 * (causes.len() - position - 1);
        let mut forms = [Detail::Document, Detail::Reasons].into_iter().map(|detail| told(places, detail));
        let text =
            forms.find(|text| text.lines().count() + reserved <= room).unwrap_or_else(|| told(places, Detail::Message));
        room = room.saturating_sub(text.lines().count());
        messages::say(YELLOW, "widened", text);
    }
    let exact = if matches!(format, Format::Xsd | Format::Dtd) { ".rng or .tg" } else { ".tg" };
    let rest = if all.len() > 1 {
        format!("{} places were widened, and --format json gives a document for each; ", all.len())
    } else {
        String::new()
    };
    messages::note(format_args!("{rest}to let in nothing extra, write {exact}"));
    let roots = all.iter().filter_map(|own| own.witness()?.path().split('/').nth(1)).unique().count();
    if roots > 1 && all.iter().all(|own| own.cause() != WideningCause::NewRoots) {
        messages::note(format_args!("these places lie under {roots} roots; name the ones that you use with --root"));
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Detail {
    Message,
    Reasons,
    Document,
}

/// `places` have one cause. The one that is nearest to the root stands for them.
fn told(places: &[&Widening], detail: Detail) -> String {
    let size =
        |place: &&&Widening| place.witness().map_or((true, 0), |witness| (false, witness.path().matches('/').count()));
    let Some(&first) = places.iter().min_by_key(size) else { return String::new() };
    let mut text = if detail == Detail::Message {
        first.diagnostic().message().to_owned()
    } else {
        first.diagnostic().to_string()
    };
    if let Some(witness) = first.witness().filter(|_| detail == Detail::Document) {
        text += &format!("\n   = it lets in:{}", shortened(witness));
    }
    if places.len() > 1 {
        let others = places
            .iter()
            .filter(|&&place| !std::ptr::eq(place, first))
            .filter_map(|place| Some(place.witness()?.path()));
        let paths = others.unique().take(MOST_PATHS).join(", ");
        let examples = if paths.is_empty() {
            paths
        } else {
            format!("{} {paths}", if places.len() > MOST_PATHS + 1 { ", such as" } else { ":" })
        };
        text += &format!("\n   = likewise at {}{examples}", counted(places.len() - 1, "more place"));
    }
    text
}

/// The widened element, marked with `>`, and as much around it as fits.
fn shortened(witness: &Witness) -> String {
    let lines = witness.document().as_str().lines().collect_vec();
    let marked = witness.lines();
    let is_shown = |number: usize| {
        lines.len() <= MOST_LINES || (marked.contains(&number) && number < marked.start() + MOST_LINES - 3)
    };
    let (mut shown, mut is_cut) = (String::new(), lines.len() > MOST_LINES);
    for (is_shown, run) in &(1..).zip(&lines).chunk_by(|&(number, _)| is_shown(number)) {
        if !is_shown {
            shown += "\n     ...";
            continue;
        }
        for (number, line) in run {
            let end = line.char_indices().nth(MOST_COLUMNS).map(|(end, _)| end);
            let margin = if number == *marked.start() { "\n   > " } else { "\n     " };
            shown.extend([margin, &line[..end.unwrap_or(line.len())], end.map_or("", |_| "...")]);
            is_cut |= end.is_some();
        }
    }
    if is_cut {
        shown += &format!("\n   = cut short; --format json has all of its {}", counted(lines.len(), "line"));
    }
    shown
}
