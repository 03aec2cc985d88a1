//! Every preset's every view, at three sizes of window.

use egui::{Key, Rect, Shape, Vec2, vec2};
use egui_kittest::kittest::Queryable;

use super::Window;
use crate::experiment::builtin;
use crate::ui::gallery::lessons::LESSONS;
use crate::ui::look::Tab;

const SIZES: [Vec2; 3] = [
    vec2(900.0, 600.0),
    vec2(1280.0, 720.0),
    vec2(1920.0, 1080.0),
];
/// A glyph's bounds include this much of its soft edge.
const FRINGE: f32 = 1.0;

#[derive(Debug)]
struct Words {
    text: String,
    bounds: Rect,
    clip: Rect,
}

fn collect(shape: &Shape, clip: Rect, out: &mut Vec<Words>) {
    match shape {
        Shape::Text(text) if text.visual_bounding_rect().is_positive() => {
            out.push(Words {
                text: text.galley.text().into(),
                bounds: text.visual_bounding_rect().shrink(FRINGE),
                clip,
            });
        }
        Shape::Vec(shapes) => shapes.iter().for_each(|shape| collect(shape, clip, out)),
        _ => {}
    }
}

impl Window {
    fn words(&self) -> Vec<Words> {
        let mut words = Vec::new();
        for clipped in &self.0.output().shapes {
            collect(&clipped.shape, clipped.clip_rect, &mut words);
        }
        words
    }

    /// What is amiss with the text of the last frame.
    pub(super) fn faults_of_layout(&self) -> Vec<String> {
        let words = self.words();
        let window = self.0.ctx.content_rect();
        let mut faults = Vec::new();
        for (i, one) in words.iter().enumerate() {
            let seen = one.bounds.intersect(one.clip);
            for other in words[..i].iter().filter(|_| seen.is_positive()) {
                if seen
                    .intersect(other.bounds.intersect(other.clip))
                    .is_positive()
                {
                    faults.push(format!("`{}` overlaps `{}`", one.text, other.text));
                }
            }
            if seen.is_positive() && !window.contains_rect(seen) {
                faults.push(format!("`{}` leaves the window", one.text));
            }
            // A card may be scrolled partly out of sight, but nothing may cut its text from the
            // side.
            let mut cards = self.app().charts.cards.iter();
            if let Some((name, card)) =
                cards.find(|(_, card)| one.clip.is_positive() && card.contains_rect(one.clip))
                && !(card.contains_rect(one.bounds)
                    && one.clip.left() <= one.bounds.left()
                    && one.bounds.right() <= one.clip.right())
            {
                faults.push(format!("`{}` leaves the plot `{name}`", one.text));
            }
        }
        faults
    }

    fn resize(&mut self, size: Vec2) {
        self.0.set_size(size);
        self.0.run_steps(3);
        self.app_mut().charts.cards.clear();
        self.0.step();
    }
}

/// The chart of each view that is the last to appear.
fn last_charts(tab: Tab) -> &'static [&'static str] {
    match tab {
        Tab::Overview => &["error"],
        Tab::Surface => &["error surface"],
        Tab::Patches => &["change"],
        Tab::Stability => &["amplification", "map"],
        Tab::Compare => &["tradeoff"],
        Tab::Methods => &["methods"],
        Tab::Budget => &["waterfall"],
        Tab::Tables => &[],
    }
}

fn faults_of_preset(id: &str) -> Vec<String> {
    let mut window = Window::on(id);
    let mut faults = Vec::new();
    for &tab in Tab::of(window.experiment()) {
        println!("{id}, {tab:?}");
        window.app_mut().look.tab = tab;
        window.resize(SIZES[2]);
        window.until(|window| {
            last_charts(tab).iter().all(|name| {
                window
                    .app()
                    .charts
                    .cards
                    .keys()
                    .any(|card| card == name || card.ends_with(": error map"))
            })
        });
        for size in SIZES {
            window.resize(size);
            let mut found = window.faults_of_layout();
            let charts = &window.app().charts;
            let cramped = charts
                .cards
                .keys()
                .filter(|name| charts.viewports[*name].size.iter().any(|&side| side < 60.0));
            found.extend(cramped.map(|name| format!("`{name}` is too small to read")));
            faults.extend(
                found
                    .iter()
                    .map(|fault| format!("{id}, {tab:?} at {size}: {fault}")),
            );
        }
    }
    faults
}

/// The harness also fails on a glyph that the built-in fonts lack.
#[test]
fn no_text_overlaps_other_text_or_leaves_its_plot() {
    let faults: Vec<String> = builtin::ALL
        .iter()
        .flat_map(|builtin| faults_of_preset(builtin.id))
        .collect();
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn the_sliders_and_the_table_stay_in_view() {
    for builtin in builtin::ALL {
        let mut window = Window::with(crate::ui::Setup {
            preset: Some((crate::tests::experiment(builtin.id), None)),
            ..Default::default()
        });
        window.0.run_steps(3);
        let is_pde = window.experiment().pde().is_some();
        window
            .0
            .get_by_label(if is_pde {
                "Flux, conditions and exact solution"
            } else {
                "Observable and exact solution"
            })
            .click_accesskit();
        window.0.run_steps(20);
        let words = window.words();
        let sliders: &[&str] = if is_pde {
            &["Δx", "h", "τ", "Nt"]
        } else {
            &["τ", "Nt"]
        };
        let schedule: &[&str] = if window.experiment().adapt.is_some() {
            &["tol"]
        } else {
            &["jump tᵢ", "Σ", "Add a row"]
        };
        for text in sliders.iter().chain(schedule) {
            let is_seen = words.iter().any(|words| {
                words.text == *text
                    && words.clip.contains_rect(words.bounds)
                    && words.bounds.bottom() < 720.0
            });
            assert!(is_seen, "{}: {text}", builtin.id);
        }
    }
}

#[test]
fn the_gallery_holds_every_preset_once_and_help_can_be_read() {
    let mut taught: Vec<&str> = LESSONS
        .iter()
        .flat_map(|lesson| lesson.presets)
        .map(|&(id, _)| id)
        .collect();
    let mut built_in: Vec<&str> = builtin::ALL.iter().map(|builtin| builtin.id).collect();
    taught.sort_unstable();
    built_in.sort_unstable();
    assert_eq!(taught, built_in);

    let mut window = Window::on("paper");
    window.0.key_press(Key::F1);
    window.0.run_steps(2);
    assert!(window.shows("enlarge a plot"));
}
