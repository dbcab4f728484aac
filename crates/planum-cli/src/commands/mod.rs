//! The commands: the arguments of each, and the query that they make.

mod completions;
mod join;
mod matches;
mod meshes;
mod pairs;
mod shapes;

use clap::Subcommand;
use planum_io::Error;

#[derive(Subcommand)]
pub enum Command {
    Overlaps(pairs::Overlaps),
    Locate(matches::Locate),
    Crossings(pairs::Crossings),
    Join(join::Join),
    Closest(pairs::Closest),
    Nearest(matches::Nearest),
    Area(shapes::Area),
    Below(matches::Below),
    Trapezoids(shapes::Trapezoids),
    Jordan(shapes::Jordan),
    Slice(shapes::Slice),
    Delaunay(meshes::Delaunay),
    Voronoi(meshes::Voronoi),
    Mst(meshes::Mst),
    EmptyCircle(meshes::EmptyCircle),
    Hull(meshes::Hull),
    Triangulate(shapes::Triangulate),
    Completions(completions::Completions),
}

/// The headings of `--help`, with the names of their commands.
const GROUPS: [(&str, &str); 5] = [
    ("Joins", "locate join nearest overlaps crossings"),
    ("Measures", "area closest"),
    ("Meshes and hulls", "delaunay voronoi hull triangulate mst empty-circle"),
    ("Specialist commands", "below trapezoids slice jordan"),
    ("Other", "completions"),
];

/// Lists the commands in [`GROUPS`]. clap by itself has only one heading for them all.
pub fn with_grouped_help(program: clap::Command) -> clap::Command {
    let style = program.get_styles();
    let (header, literal, mut list) = (style.get_header(), style.get_literal(), String::new());
    for (heading, names) in GROUPS {
        list += &format!("{header}{heading}:{header:#}\n");
        for command in names.split(' ').filter_map(|name| program.find_subcommand(name)) {
            let (name, about) =
                (command.get_name(), command.get_about().cloned().unwrap_or_default());
            list += &format!("  {literal}{name:14}{literal:#}{about}\n");
        }
        list.push('\n');
    }
    let options = format!("{header}Options:{header:#}\n{{options}}{{after-help}}");
    program.help_template(format!(
        "{{about-with-newline}}\n{{usage-heading}} {{usage}}\n\n{list}{options}"
    ))
}

impl Command {
    pub fn run(&self) -> Result<(), Error> {
        match self {
            Self::Overlaps(command) => command.run(),
            Self::Locate(command) => command.run(),
            Self::Crossings(command) => command.run(),
            Self::Join(command) => command.run(),
            Self::Closest(command) => command.run(),
            Self::Nearest(command) => command.run(),
            Self::Area(command) => command.run(),
            Self::Below(command) => command.run(),
            Self::Trapezoids(command) => command.run(),
            Self::Jordan(command) => command.run(),
            Self::Slice(command) => command.run(),
            Self::Delaunay(command) => command.run(),
            Self::Voronoi(command) => command.run(),
            Self::Mst(command) => command.run(),
            Self::EmptyCircle(command) => command.run(),
            Self::Hull(command) => command.run(),
            Self::Triangulate(command) => command.run(),
            Self::Completions(command) => command.run(),
        }
    }
}

#[test]
fn the_help_lists_every_command_once_and_the_joins_first() {
    use clap::CommandFactory;
    let help = with_grouped_help(crate::Cli::command()).render_help().to_string();
    for command in crate::Cli::command().get_subcommands() {
        assert_eq!(help.matches(&format!("\n  {:14}", command.get_name())).count(), 1, "{help}");
    }
    assert!(help.contains("<COMMAND>\n\nJoins:\n  locate "), "{help}");
    assert!(help.lines().all(|line| line.len() <= 100), "{help}");
}
