//! Opening the window with whichever graphics work.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;

use eframe::Renderer;

use super::saved_state::{self, Restored};
use super::{App, Setup};
use crate::experiment::Experiment;
use crate::figure::export::rasterise;

fn icon() -> egui::IconData {
    let pixmap = rasterise(include_str!("../../assets/icon.svg"), 2.0).ok();
    pixmap.and_then(|pixmap| eframe::icon_data::from_png_bytes(&pixmap.encode_png().ok()?).ok()).unwrap_or_default()
}

/// Runs the window until it is closed. `preset` is opened in it, with the file that it came from.
pub fn launch(preset: Option<(Experiment, Option<PathBuf>)>) -> Result<(), String> {
    let has_display = ["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"]
        .iter()
        .any(|name| std::env::var_os(name).is_some_and(|value| !value.is_empty()));
    if cfg!(all(unix, not(target_os = "macos"))) && !has_display {
        return Err("cannot open the window: there is no display".into());
    }
    let restored = saved_state::default_path().map(Restored::load).unwrap_or_default();
    // wgpu fails on some virtual machines, and OpenGL on some remote desktops.
    let mut renderers = [Renderer::Wgpu, Renderer::Glow];
    if std::env::var("PATCHSCOPE_RENDERER").is_ok_and(|name| name == "opengl") {
        renderers.reverse();
    }
    let (mut causes, has_opened) = (Vec::new(), Cell::new(false));
    for renderer in renderers {
        let size =
            restored.state.window.map(|length| if length.is_finite() { length.clamp(560.0, 8000.0) } else { 900.0 });
        let viewport = egui::ViewportBuilder::default().with_app_id("patchscope").with_icon(icon());
        let viewport = viewport.with_inner_size(size).with_min_inner_size([960.0, 560.0]);
        let options = eframe::NativeOptions { viewport, renderer, ..Default::default() };
        let create = |context: &eframe::CreationContext<'_>| {
            has_opened.set(true);
            let setup = Setup { restored: restored.clone(), preset: preset.clone(), native_dialogs: true };
            Ok(Box::new(App::new(&context.egui_ctx, setup)) as Box<dyn eframe::App>)
        };
        // A graphics library that is missing or broken may panic rather than fail.
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(|_| ()));
        let report = Cell::new(Some(report));
        let unmute = || report.take().into_iter().for_each(std::panic::set_hook);
        let create = |context: &eframe::CreationContext<'_>| {
            unmute();
            create(context)
        };
        let outcome = catch_unwind(AssertUnwindSafe(|| eframe::run_native("patchscope", options, Box::new(create))));
        unmute();
        let cause = match outcome {
            Ok(Ok(())) => return Ok(()),
            Ok(Err(error)) => error.to_string(),
            Err(panic) => panic.downcast_ref::<String>().cloned().unwrap_or_else(|| "it crashed".into()),
        };
        if has_opened.get() {
            return Err(format!("the window failed: {cause}"));
        }
        causes.push(format!("\n  {renderer}: {cause}"));
    }
    Err(format!("cannot open the window: there is no usable display or graphics{}", causes.concat()))
}
