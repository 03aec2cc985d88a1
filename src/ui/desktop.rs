//! What each kind of desktop needs before the window opens.

use eframe::UserEvent;
use winit::event_loop::EventLoopBuilder;

/// Sets up the event loop. winit makes only one in a process, even if the first attempt fails.
pub type Preparation = fn(&mut EventLoopBuilder<UserEvent>);

#[cfg(all(unix, not(target_os = "macos")))]
pub use free_desktop::preparation;

/// The Quit item of winit's menu would take Cmd+Q and end the process with no close request, and so
/// with no question about unsaved work. Without that menu, the keys reach the window's own.
#[cfg(target_os = "macos")]
pub fn preparation() -> Result<Preparation, String> {
    use winit::platform::macos::EventLoopBuilderExtMacOS;
    Ok(|builder| {
        builder.with_default_menu(false);
    })
}

#[cfg(not(unix))]
pub fn preparation() -> Result<Preparation, String> {
    Ok(|_| ())
}

/// Closes the console that Windows opens for a program started from Explorer.
///
/// The program has to be a console program, or no shell would wait for its commands. So it leaves
/// its console, which closes if nothing else uses it, and rejoins its parent's if there is one.
pub fn close_own_console() {
    #[cfg(windows)]
    if winsafe::FreeConsole().is_ok() {
        let _ = winsafe::AttachConsole(winsafe::PidParent::Parent);
    }
}

#[cfg(all(unix, not(target_os = "macos")))]
mod free_desktop {
    use std::sync::mpsc::channel;
    use std::time::Duration;

    use winit::platform::x11::EventLoopBuilderExtX11;

    use super::Preparation;

    /// A compositor answers within a frame or two, even under load.
    const WAYLAND_PATIENCE: Duration = Duration::from_secs(3);

    /// Wayland if it answers, and otherwise X11. winit would go by the variables alone, and those
    /// outlive their compositor in tmux, in containers and over ssh.
    pub fn preparation() -> Result<Preparation, String> {
        // A socket that is handed over can be connected to only once, so it cannot be tried first.
        if is_set("WAYLAND_SOCKET") {
            return Ok(|_| ());
        }
        let lack = match is_set("WAYLAND_DISPLAY").then(try_wayland) {
            Some(Ok(())) => return Ok(|_| ()),
            Some(Err(cause)) => {
                format!("WAYLAND_DISPLAY does not work ({cause}), and DISPLAY is not set")
            }
            None => "there is no display".into(),
        };
        if !is_set("DISPLAY") {
            return Err(lack);
        }
        Ok(|builder| {
            builder.with_x11();
        })
    }

    fn is_set(variable: &str) -> bool {
        std::env::var_os(variable).is_some_and(|value| !value.is_empty())
    }

    fn try_wayland() -> Result<(), String> {
        let (sender, answer) = channel();
        let thread = std::thread::Builder::new().name("patchscope-wayland".into());
        thread
            .spawn(move || sender.send(greet_compositor()))
            .map_err(|cause| cause.to_string())?;
        answer
            .recv_timeout(WAYLAND_PATIENCE)
            .unwrap_or_else(|_| Err("the compositor does not answer".into()))
    }

    fn greet_compositor() -> Result<(), String> {
        let connection =
            wayland_client::Connection::connect_to_env().map_err(|cause| cause.to_string())?;
        connection.roundtrip().map_err(|cause| cause.to_string())?;
        Ok(())
    }
}
