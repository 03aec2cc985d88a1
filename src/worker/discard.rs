//! Freeing old results off the UI thread. A long history takes milliseconds to give back.

use std::sync::LazyLock;
use std::sync::mpsc::{Sender, channel};

static BIN: LazyLock<Sender<Box<dyn Send>>> = LazyLock::new(|| {
    let (sender, receiver) = channel();
    // Without the thread every send fails, and its value is dropped by the sender.
    let _ = std::thread::Builder::new()
        .name("patchscope-discard".into())
        .spawn(move || receiver.into_iter().for_each(drop));
    sender
});

pub fn discard(value: impl Send + 'static) {
    let _ = BIN.send(Box::new(value));
}
