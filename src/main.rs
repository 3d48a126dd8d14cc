//! The `mmsupg` program.

fn main() -> std::process::ExitCode {
    mmsupg::command_line()
}
