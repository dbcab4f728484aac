//! Real files, in the folder that `PLANUM_DATA` names. It holds `data/` and `suites/`.

use std::io::Write;
use std::path::PathBuf;

fn folder(name: &str) -> Option<PathBuf> {
    let root = std::env::var_os("PLANUM_DATA");
    if root.is_none() {
        // Written directly, because the harness hides what a passing test prints.
        let _ = writeln!(std::io::stderr(), "skipped a test on {name}/: PLANUM_DATA is not set");
    }
    root.map(|root| PathBuf::from(root).join(name))
}

fn check(name: &str, args: &str, expected: &str) {
    let Some(folder) = folder(name) else { return };
    let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_planum"));
    command
        .current_dir(folder)
        .args(args.split(' '))
        .assert()
        .success()
        .stdout(expected.to_owned());
}

#[test]
fn places_are_located_in_countries() {
    check(
        "data",
        "locate geonames_cities500.csv.gz ne_50m_countries.geojson.gz --count",
        "228907\n",
    );
}

#[test]
fn the_boxes_of_a_chip_layer_overlap() {
    check("data", "overlaps ihp_sram_metal1.csv.gz --count", "1076471\n");
}

#[test]
fn every_file_of_the_geojson_suite_is_read() {
    let Some(folder) = folder("suites/formats/geojson") else { return };
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let paths: Vec<_> = paths.filter(|path| path.extension() == Some("geojson".as_ref())).collect();
    assert_eq!(paths.len(), 17);
    for path in paths {
        let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_planum"));
        command.args(["overlaps", "--keep", "all"]).arg(path).assert().success().stderr("");
    }
}
