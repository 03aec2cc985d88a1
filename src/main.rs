//! The `patchscope` program.

fn main() -> std::process::ExitCode {
    patchscope::main()
}
