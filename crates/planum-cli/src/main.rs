//! The `planum` command. The Python package installs the same one, so all of it is in the library.

fn main() -> std::process::ExitCode {
    planum_cli::run(std::env::args_os()).into()
}
