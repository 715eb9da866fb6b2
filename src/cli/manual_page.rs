//! The page that `man` shows, with every command on it.

use clap::CommandFactory;
use clap_mangen::Man;

use super::Cli;

pub(super) fn manual_page() -> String {
    let mut program = Cli::command().disable_help_subcommand(true);
    program.build();
    let man = Man::new(program.clone());
    let mut page = rendered(|out| {
        man.render_title(out)?;
        man.render_name_section(out)?;
        man.render_synopsis_section(out)?;
        man.render_options_section(out)?;
        man.render_extra_section(out)
    });
    page = page.replace(".SH EXTRA", ".SH NOTES") + ".SH COMMANDS\n";
    for command in program.get_subcommands() {
        // The program's own section has these.
        let own = command
            .clone()
            .mut_arg("ledger", |shared| shared.hide(true))
            .mut_arg("help", |shared| shared.hide(true));
        let man = Man::new(own);
        let sections = rendered(|out| {
            man.render_synopsis_section(out)?;
            man.render_description_section(out)?;
            man.render_options_section(out)?;
            man.render_extra_section(out)
        });
        page += &format!(".SS {}\n", command.get_name());
        for line in sections.lines() {
            // Each would be a heading of the whole page.
            page += if line.starts_with(".SH") { ".PP" } else { line };
            page.push('\n');
        }
    }
    page
}

fn rendered(write: impl FnOnce(&mut Vec<u8>) -> std::io::Result<()>) -> String {
    let mut bytes = Vec::new();
    // Writing to memory cannot fail.
    _ = write(&mut bytes);
    String::from_utf8_lossy(&bytes).into()
}
