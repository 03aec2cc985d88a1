//! Opening the window with whichever graphics work.

use std::any::Any;
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, PanicHookInfo, catch_unwind};
use std::path::PathBuf;
use std::rc::Rc;

use eframe::{NativeOptions, Renderer};

use super::desktop::{self, Preparation};
use super::saved_state::{self, Restored};
use super::{App, Setup};
use crate::base::unfinished;
use crate::experiment::Experiment;
use crate::figure::export::rasterise;
use crate::run::SharedModel;

const SMALLEST_WINDOW: [f32; 2] = [900.0, 560.0];

/// What to do when no renderer works.
const GRAPHICS_ADVICE: &str = if cfg!(feature = "wgpu") {
    "Install a Vulkan or OpenGL driver, such as Mesa's."
} else {
    "This build draws with OpenGL. To draw with Vulkan, Metal or Direct3D instead:\n  \
     cargo run --release --features wgpu"
};

/// Runs the window until it is closed. `preset` is opened in it, with the file that it came from.
pub fn launch(preset: Option<(Experiment, Option<PathBuf>)>) -> Result<(), String> {
    let restored = saved_state::default_path()
        .map(Restored::load)
        .unwrap_or_default();
    let setup = Setup {
        restored,
        preset,
        native_dialogs: true,
        model: None,
    };
    open(&setup, || {
        // On Windows, leaving a console resets the Ctrl-C handlers, so ours is set afterwards.
        desktop::close_own_console();
        unfinished::remove_on_interrupt();
    })
}

/// Runs the window for another program. That program's console and Ctrl-C handlers are left alone,
/// and the state that patchscope keeps is neither read nor replaced.
pub fn launch_as_guest(experiment: Experiment, model: Option<SharedModel>) -> Result<(), String> {
    let setup = Setup {
        restored: Restored::default(),
        preset: Some((experiment, None)),
        native_dialogs: true,
        model,
    };
    open(&setup, || ())
}

/// `once_open` is called when the window exists, before it can write any file.
fn open(setup: &Setup, once_open: fn()) -> Result<(), String> {
    let preparation =
        desktop::preparation().map_err(|lack| format!("cannot open the window: {lack}"))?;
    let mut causes = String::new();
    for renderer in renderers() {
        let Err(Failure { stage, cause }) = run(setup.clone(), renderer, preparation, once_open)
        else {
            return Ok(());
        };
        match stage {
            Stage::Display => {
                return Err(format!(
                    "cannot open the window: the display is not usable: {cause}"
                ));
            }
            Stage::Graphics => causes += &format!("\n  {renderer}: {cause}"),
            Stage::Open => return Err(format!("the window failed: {cause}")),
        }
    }
    Err(format!(
        "cannot open the window: there are no usable graphics{causes}\n{GRAPHICS_ADVICE}"
    ))
}

/// In the order to try them. wgpu fails on some virtual machines, and OpenGL on some remote
/// desktops.
fn renderers() -> Vec<Renderer> {
    let mut renderers = vec![
        #[cfg(feature = "wgpu")]
        Renderer::Wgpu,
        Renderer::Glow,
    ];
    if std::env::var("PATCHSCOPE_RENDERER").is_ok_and(|name| name == "opengl") {
        renderers.reverse();
    }
    renderers
}

/// How far an attempt has come. Another renderer can help only with the graphics.
#[derive(Clone, Copy)]
enum Stage {
    /// Making the event loop.
    Display,
    /// Making the window and the means to draw in it.
    Graphics,
    Open,
}

struct Failure {
    stage: Stage,
    cause: String,
}

fn run(
    setup: Setup,
    renderer: Renderer,
    preparation: Preparation,
    once_open: fn(),
) -> Result<(), Failure> {
    let stage = Rc::new(Cell::new(Stage::Display));
    let stage_in_hook = stage.clone();
    let options = NativeOptions {
        viewport: viewport(setup.restored.state.window),
        renderer,
        event_loop_builder: Some(Box::new(preparation)),
        window_builder: Some(Box::new(move |viewport| {
            stage_in_hook.set(Stage::Graphics);
            viewport
        })),
        ..NativeOptions::default()
    };
    let silence = Silence::begin();
    let create_app: eframe::AppCreator<'_> = Box::new(|context| {
        silence.end();
        stage.set(Stage::Open);
        once_open();
        Ok(Box::new(App::new(&context.egui_ctx, setup)))
    });
    let outcome = catch_unwind(AssertUnwindSafe(|| {
        eframe::run_native("patchscope", options, create_app)
    }));
    silence.end();
    let cause = match outcome {
        Ok(Ok(())) => return Ok(()),
        Ok(Err(error)) => error.to_string(),
        Err(panic) => panic_message(&*panic).into(),
    };
    Err(Failure {
        stage: stage.get(),
        cause: without_source_place(&cause).into(),
    })
}

fn viewport(saved_size: [f32; 2]) -> egui::ViewportBuilder {
    let size = saved_size.map(|length| {
        if length.is_finite() {
            length.clamp(560.0, 8000.0)
        } else {
            900.0
        }
    });
    egui::ViewportBuilder::default()
        .with_app_id("patchscope")
        .with_icon(icon())
        .with_inner_size(size)
        .with_min_inner_size(SMALLEST_WINDOW)
}

fn icon() -> egui::IconData {
    let Ok(pixmap) = rasterise(include_str!("../../assets/icon.svg"), 2.0) else {
        return egui::IconData::default();
    };
    egui::IconData {
        width: pixmap.width(),
        height: pixmap.height(),
        rgba: pixmap.take_demultiplied(),
    }
}

type PanicHook = Box<dyn Fn(&PanicHookInfo<'_>) + Send + Sync>;

/// While it lasts, panics print nothing. A system library that is missing or broken may panic
/// rather than fail, and that is reported like any other cause.
struct Silence {
    usual_hook: Cell<Option<PanicHook>>,
}

impl Silence {
    fn begin() -> Self {
        let usual_hook = Cell::new(Some(std::panic::take_hook()));
        std::panic::set_hook(Box::new(|_| ()));
        Self { usual_hook }
    }

    fn end(&self) {
        if let Some(hook) = self.usual_hook.take() {
            std::panic::set_hook(hook);
        }
    }
}

fn panic_message(panic: &(dyn Any + Send)) -> &str {
    let formatted = panic.downcast_ref::<String>().map(String::as_str);
    formatted
        .or_else(|| panic.downcast_ref::<&str>().copied())
        .unwrap_or("it crashed")
}

/// winit starts its messages with "os error at FILE.rs:LINE: ", which tells a user nothing.
fn without_source_place(message: &str) -> &str {
    let after_file = message.split_once(".rs:").map(|(_, rest)| rest);
    after_file
        .and_then(|rest| rest.split_once(": "))
        .map_or(message, |(_, cause)| cause)
}
