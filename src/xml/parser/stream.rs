//! The window that slides over a file.

use std::path::Path;
use std::sync::Arc;

use super::{Run, State};
use crate::diagnostic::Result;
use crate::limits::Limit;
use crate::xml::event::Handler;
use crate::xml::input::Opened;
use crate::xml::position::{Position, Window};

/// A file that is being parsed. It can pause, and go on with another handler.
pub(super) struct Stream<'s, 'a> {
    pub state: State<'a>,
    opened: Opened<'s>,
    file: Arc<Path>,
    text: String,
    /// Where `text` begins in the file.
    start: Position,
    /// How much of `text` has been parsed.
    used: usize,
    /// The bytes of all text so far.
    size: usize,
    /// Why no more text follows, once none does.
    ending: Option<Result<()>>,
}

impl<'s, 'a> Stream<'s, 'a> {
    pub fn new(state: State<'a>, opened: Opened<'s>, name: &Path) -> Self {
        let (file, text) = (name.into(), String::new());
        Stream { state, opened, file, text, start: Position::START, used: 0, size: 0, ending: None }
    }

    /// Sends events until the handler is satisfied or the file ends.
    pub fn send(&mut self, handler: &mut impl Handler) -> Result<()> {
        loop {
            let window = Window::new(&self.text, &self.file, self.start, matches!(self.ending, Some(Ok(()))));
            let mut run = Run { handler, state: &mut self.state };
            self.used = run.window(&window, self.used)?;
            if run.handler.is_satisfied() {
                return Ok(());
            }
            run.state.fault = self.used;
            if let Some(ending) = &self.ending {
                return ending.clone().map_err(|error| error.at(window.location(self.text.len())));
            }
            run.check_size(self.text.len() - self.used).map_err(|error| error.at(window.location(self.used)))?;
            // The text before `used` is about to go, so the start tags in it are counted now.
            self.state.nesting.elements.iter().for_each(|element| _ = element.position(&window));
            self.start = window.position(self.used);
            self.slide();
            self.opened.decoder.take_warning().into_iter().for_each(|warning| handler.warning(warning));
        }
    }

    /// Drops the text that was parsed, and at least doubles the rest.
    fn slide(&mut self) {
        self.text.drain(..std::mem::take(&mut self.used));
        let (limits, kept) = (self.state.entities.limits, self.text.len());
        let wanted = (2 * kept).min(limits.token_size);
        let mut read = self.opened.decoder.read(&mut self.text);
        while matches!(read, Ok(false)) && self.text.len() <= wanted {
            read = self.opened.decoder.read(&mut self.text);
        }
        self.size = self.size.saturating_add(self.text.len() - kept);
        if self.opened.is_compressed && self.size > limits.decompressed {
            read = Err(Limit::Decompressed.passed("the file", limits.decompressed));
        }
        self.ending = read.map(|is_last| is_last.then_some(())).transpose();
    }

    /// After a fault, moves on to the next XML declaration. Tells whether there is one.
    pub fn skip_to_declaration(&mut self) -> bool {
        const OPENING: &str = "<?xml ";
        // Outside all elements, a declaration at the fault is itself what is wrong.
        let mut from = self.state.fault + usize::from(self.state.nesting.elements.is_empty());
        loop {
            let rest = self.text.as_bytes().get(from..).unwrap_or_default();
            if let Some(found) = memchr::memmem::find(rest, OPENING.as_bytes()) {
                self.used = from + found;
                return true;
            }
            if self.ending.is_some() {
                return false;
            }
            let tail = self.text.len().saturating_sub(OPENING.len()).max(from);
            self.used = (tail..self.text.len()).find(|&at| self.text.is_char_boundary(at)).unwrap_or(self.text.len());
            self.start = self.start.after(&self.text.as_bytes()[..self.used]);
            self.slide();
            from = 0;
        }
    }

    /// Whether the bytes of the file went wrong, so that nothing after them can be read.
    pub fn is_cut_off(&self) -> bool {
        matches!(self.ending, Some(Err(_)))
    }
}
