//! Handing the state of the search for streams from each window to the next, which another thread may have.

use std::sync::{Arc, OnceLock};

use super::find::{Scanner, Streams};

type Handover = Arc<OnceLock<Scanner>>;

/// Gives the windows of one input their batons, in order.
pub(crate) struct Relay {
    opens_streams: bool,
    last: Option<Handover>,
}

impl Relay {
    pub(crate) fn new(opens_streams: bool) -> Self {
        Self { opens_streams, last: None }
    }

    /// That of the next window, if streams are to be opened.
    pub(crate) fn baton(&mut self) -> Option<Baton> {
        let to = self.opens_streams.then(Handover::default)?;
        Some(Baton { from: self.last.replace(Arc::clone(&to)), to })
    }
}

/// One window's turn. If it is dropped, as after an error, the next window starts outside of any stream.
pub(crate) struct Baton {
    from: Option<Handover>,
    to: Handover,
}

impl Baton {
    /// Waits for the window before to be scanned, and finds the streams in `bytes`, which are at `position`.
    pub(crate) fn scan(self, bytes: &[u8], position: u64) -> Streams<'_> {
        let mut scanner = self.from.as_ref().map(|from| from.wait().clone()).unwrap_or_default();
        let streams = scanner.scan(bytes, position);
        self.to.get_or_init(|| scanner);
        streams
    }
}

impl Drop for Baton {
    fn drop(&mut self) {
        self.to.get_or_init(Scanner::default);
    }
}
