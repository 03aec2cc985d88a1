//! Settings that were given more than once.

use std::collections::HashMap;

use crate::experiment::typed;

/// Notices each value that overrides a different one.
#[derive(Default)]
pub struct Repeats {
    latest: HashMap<String, String>,
    warnings: Vec<String>,
}

impl Repeats {
    /// `setting` is a flag without its dashes, and what it names, if anything: `nt`, or `start x`.
    pub fn record(&mut self, setting: &str, text: &str) {
        let text = text.trim();
        if let Some(earlier) = self.latest.insert(setting.to_owned(), text.to_owned())
            && !are_alike(&earlier, text)
        {
            self.warnings.push(format!(
                "--{setting} is given as `{earlier}` and again as `{text}`; the last is used"
            ));
        }
    }

    /// Records a value that overrides all of `settings`, for those that were given before it.
    pub fn record_again(&mut self, settings: impl IntoIterator<Item = String>, text: &str) {
        for setting in settings {
            if self.latest.contains_key(&setting) {
                self.record(&setting, text);
            }
        }
    }

    pub fn warnings(self) -> Vec<String> {
        self.warnings
    }
}

/// Whether two texts are the same, or the same number.
/// A comma may part a list, so `1,50` is not `1,5`.
fn are_alike(a: &str, b: &str) -> bool {
    let may_be_lists = a.contains(',') || b.contains(',');
    a == b || (!may_be_lists && typed::number(a).is_ok_and(|number| typed::number(b) == Ok(number)))
}
