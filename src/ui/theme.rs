//! Fonts, spacing and colours.

use egui::{Color32, Context, FontData, FontFamily, FontId, RichText, Stroke, TextStyle, Ui, vec2};

use crate::figure::{FONT, Ink, Rgba, Theme};
use crate::run::{Accuracy, Verdict, Verdicts};

const BOLD: &str = "bold";
pub const SMALL: f32 = 11.5;

pub fn of(ui: &Ui) -> Theme {
    if ui.visuals().dark_mode {
        Theme::Dark
    } else {
        Theme::Light
    }
}

pub fn rgba([r, g, b, a]: Rgba) -> Color32 {
    Color32::from_rgba_unmultiplied(r, g, b, a)
}

pub fn color(ui: &Ui, ink: Ink) -> Color32 {
    rgba(ink.color(of(ui)))
}

/// Stability alone earns no green, since a stable run may be wrong.
pub fn stability_ink(verdicts: Verdicts) -> Ink {
    match verdicts.stability {
        Some(Verdict::Stable) if verdicts.accuracy == Some(Accuracy::Good) => Ink::Good,
        Some(Verdict::Stable) => Ink::Strong,
        Some(Verdict::Unstable) => Ink::Warning,
        Some(Verdict::Diverged) => Ink::Bad,
        None => Ink::Weak,
    }
}

pub fn accuracy_ink(verdicts: Verdicts) -> Ink {
    match verdicts.accuracy {
        Some(Accuracy::Good) => Ink::Good,
        Some(Accuracy::Poor) => Ink::Warning,
        Some(Accuracy::Wrong) => Ink::Bad,
        None => Ink::Weak,
    }
}

pub fn bold(text: impl Into<String>) -> RichText {
    RichText::new(text)
        .family(FontFamily::Name(BOLD.into()))
        .strong()
}

/// A small line of text that wraps.
pub fn note(ui: &mut Ui, ink: Ink, text: impl Into<String>) -> egui::Response {
    ui.add(egui::Label::new(RichText::new(text).small().color(color(ui, ink))).wrap())
}

/// The frame around a chart or a table.
pub fn card(ui: &Ui) -> egui::Frame {
    let frame = egui::Frame::new()
        .fill(color(ui, Ink::Background))
        .stroke(Stroke::new(1.0, color(ui, Ink::Grid)));
    frame.corner_radius(6).inner_margin(7)
}

/// The fonts take effect from the next pass.
pub fn install(context: &Context) {
    let mut fonts = egui::FontDefinitions::default();
    let fallbacks = fonts.families[&FontFamily::Monospace].clone();
    let faces: [(_, _, &[u8]); 2] = [
        ("Inter", FontFamily::Proportional, FONT),
        (
            "Inter SemiBold",
            FontFamily::Name(BOLD.into()),
            include_bytes!("../../assets/fonts/Inter-SemiBold.otf"),
        ),
    ];
    for (name, family, bytes) in faces {
        fonts
            .font_data
            .insert(name.into(), FontData::from_static(bytes).into());
        fonts.families.insert(
            family,
            std::iter::once(name.to_owned())
                .chain(fallbacks.clone())
                .collect(),
        );
    }
    fonts
        .families
        .entry(FontFamily::Monospace)
        .or_default()
        .push("Inter".into());
    context.set_fonts(fonts);
    for (egui_theme, theme) in [
        (egui::Theme::Light, Theme::Light),
        (egui::Theme::Dark, Theme::Dark),
    ] {
        context.style_mut_of(egui_theme, |style| restyle(style, theme));
    }
}

fn restyle(style: &mut egui::Style, theme: Theme) {
    let sizes = [
        (TextStyle::Body, 13.0),
        (TextStyle::Button, 13.0),
        (TextStyle::Small, SMALL),
        (TextStyle::Heading, 16.0),
    ];
    style
        .text_styles
        .extend(sizes.map(|(kind, size)| (kind, FontId::proportional(size))));
    style
        .text_styles
        .insert(TextStyle::Monospace, FontId::monospace(12.0));
    style.spacing.item_spacing = vec2(6.0, 4.0);
    style.spacing.button_padding = vec2(7.0, 2.0);
    style.spacing.interact_size.y = 20.0;
    style.spacing.slider_rail_height = 5.0;
    style.spacing.tooltip_width = 340.0;
    style.spacing.scroll = egui::style::ScrollStyle::thin();
    style.interaction.selectable_labels = false;
    let ink = |ink: Ink| rgba(ink.color(theme));
    let shade = |light: u32, dark: u32| {
        let [_, r, g, b] = [light, dark][theme as usize].to_be_bytes();
        Color32::from_rgb(r, g, b)
    };
    let visuals = &mut style.visuals;
    (visuals.panel_fill, visuals.window_fill) =
        (shade(0xf3f5f8, 0x1c2027), shade(0xffffff, 0x232830));
    (visuals.extreme_bg_color, visuals.faint_bg_color) =
        (ink(Ink::Background), shade(0xf3f5f8, 0x1c2027));
    (visuals.error_fg_color, visuals.warn_fg_color) = (ink(Ink::Bad), ink(Ink::Warning));
    (visuals.hyperlink_color, visuals.weak_text_color) = (ink(Ink::Run(0)), Some(ink(Ink::Weak)));
    visuals.selection.bg_fill = shade(0xcfe2ff, 0x1f4573);
    visuals.selection.stroke = Stroke::new(1.0, shade(0x0b4cad, 0xcfe4ff));
    visuals.handle_shape = egui::style::HandleShape::Circle;
    let widgets = &mut visuals.widgets;
    widgets.noninteractive.fg_stroke.color = ink(Ink::Strong);
    widgets.noninteractive.bg_stroke.color = shade(0xd8dde4, 0x303742);
    (widgets.inactive.weak_bg_fill, widgets.inactive.bg_fill) =
        (shade(0xe6eaf0, 0x2c333d), shade(0xd3d9e1, 0x3c4552));
    widgets.inactive.bg_stroke = Stroke::new(1.0, shade(0xd3d9e1, 0x363e4a));
    widgets.inactive.fg_stroke.color = ink(Ink::Strong);
    (widgets.hovered.weak_bg_fill, widgets.hovered.bg_fill) =
        (shade(0xdae0e9, 0x39424f), shade(0xc4ccd7, 0x4b5666));
    (widgets.active.weak_bg_fill, widgets.active.bg_fill) =
        (shade(0xcfe2ff, 0x1f4573), ink(Ink::Run(0)));
    widgets.active.bg_stroke = Stroke::new(1.0, ink(Ink::Run(0)));
    for widget in [
        &mut widgets.inactive,
        &mut widgets.hovered,
        &mut widgets.active,
        &mut widgets.open,
    ] {
        (widget.corner_radius, widget.expansion) = (4.into(), 0.0);
    }
}
