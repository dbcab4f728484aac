//! `planum completions`

use std::io::{self, Write};

use clap::CommandFactory;
use clap_complete::Shell;
use planum_io::Error;

/// Print a script with which a shell completes commands and options
#[derive(clap::Args)]
#[command(after_help = "Examples:
  planum completions bash > ~/.local/share/bash-completion/completions/planum
  planum completions fish > ~/.config/fish/completions/planum.fish")]
pub struct Completions {
    /// The shell to write for
    shell: Shell,
}

impl Completions {
    pub fn run(&self) -> Result<(), Error> {
        // The generator panics if it cannot write, so it gets a buffer.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut crate::Cli::command(), "planum", &mut script);
        Ok(io::stdout().write_all(&script)?)
    }
}
