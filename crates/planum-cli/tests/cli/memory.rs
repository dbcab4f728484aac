use std::fmt::Write;

use crate::Folder;

fn table(header: &str, rows: u32, row: impl Fn(u32, u32, u32) -> String) -> String {
    let mut rng = fastrand::Rng::with_seed(rows.into());
    let side = 10 * rows.isqrt();
    (0..rows).fold(format!("{header},id\n"), |mut text, id| {
        let cells = if id % 97 == 5 {
            ",".repeat(header.matches(',').count())
        } else {
            row(rng.u32(0..side), rng.u32(0..side), rng.u32(0..15))
        };
        writeln!(text, "{cells},n{id}").unwrap();
        text
    })
}

fn folder(rows: u32) -> Folder {
    Folder::new()
        .with(
            "boxes.csv",
            table("xmin,ymin,xmax,ymax", rows, |x, y, d| format!("{x},{y},{},{}", x + d, y + 9)),
        )
        .with(
            "segments.csv",
            table("x1,y1,x2,y2", rows, |x, y, d| {
                format!("{x},{},{},{}", y + d, x + 14, y + 14 - d)
            }),
        )
        .with("points.csv", table("x,y", rows + 1, |x, y, _| format!("{x},{y}")))
}

const JOBS: [&str; 9] = [
    "overlaps boxes.csv --sorted --keep id",
    "overlaps boxes.csv points.csv --count",
    "locate points.csv boxes.csv --how left --keep id",
    "crossings segments.csv --sorted",
    "crossings segments.csv --count",
    "closest points.csv",
    "nearest points.csv -k 2 --ties",
    "nearest points.csv points.csv --how anti",
    "area boxes.csv",
];

#[test]
fn every_budget_gives_the_unlimited_output() {
    let folder = folder(1500);
    for job in JOBS {
        let expected = folder.run(job).out;
        assert!(!expected.is_empty());
        for size in ["4K", "70K", "1000G"] {
            folder.run(&format!("{job} --memory {size}")).gives(&expected);
        }
    }
    folder.run("area boxes.csv --memory 4095").fails(2, "at least 4K");
}

#[test]
fn many_points_are_located_under_a_large_budget() {
    let points = table("x,y", 40_000, |x, y, _| format!("{},{}", x / 10, y / 10));
    let (folder, job) =
        (folder(400).with("many.csv", points), "locate many.csv boxes.csv --how left");
    folder.run(&format!("{job} --memory 20M")).gives(&folder.run(job).out);
}

/// Runs the command in a shell after `setup`.
#[cfg(target_os = "linux")]
pub(crate) fn limited(folder: &Folder, setup: &str, job: &str) -> (Option<i32>, String, String) {
    let script = format!("{setup}; exec {} {job}", env!("CARGO_BIN_EXE_planum"));
    let output = std::process::Command::new("sh")
        .args(["-c", &script])
        .current_dir(folder.path(""))
        .output()
        .unwrap();
    (
        output.status.code(),
        String::from_utf8(output.stdout).unwrap(),
        String::from_utf8(output.stderr).unwrap(),
    )
}

#[cfg(target_os = "linux")]
#[test]
fn inputs_and_results_larger_than_a_cap_on_private_memory_are_handled() {
    // 80 MB of coordinates and 60 MB of pairs, under a cap of 36 MiB.
    let rows: String = (0..2_500_000).map(|x| format!("{x},0,{},1\n", x + 3)).collect();
    let folder = Folder::new().with("boxes.csv", rows);
    let cap = "ulimit -d 36864";
    assert_eq!(limited(&folder, cap, "overlaps boxes.csv --count").0, Some(1));
    assert_eq!(limited(&folder, cap, "area boxes.csv --memory 4M --threads 200").1, "2500002\n");
    let (status, pairs, _) = limited(&folder, cap, "overlaps boxes.csv --memory 4M --sorted");
    assert_eq!((status, pairs.lines().count()), (Some(0), 1 + 3 * 2_500_000 - 6));
    assert!(
        pairs.starts_with("a,b\n0,1\n0,2\n0,3\n1,2\n") && pairs.ends_with("\n2499998,2499999\n")
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_temporary_disk_is_an_error_and_leaves_nothing() {
    let folder = folder(40_000);
    let setup = "mkdir spill; export TMPDIR=spill; trap '' XFSZ; ulimit -f 100";
    let (status, _, message) = limited(&folder, setup, "area boxes.csv --memory 1M");
    assert!(
        status == Some(1)
            && message.contains("temporary file in spill")
            && message.contains("TMPDIR"),
        "{message}"
    );
    assert_eq!(std::fs::read_dir(folder.path("spill")).unwrap().count(), 0);
}

#[test]
fn a_row_too_large_for_the_budget_is_an_error() {
    for (vertex, vertices) in
        [("0 0,", 500_000), ("0.000000000000000000000 0.000000000000000000000,", 200_000)]
    {
        let line = format!("wkt\n\"LINESTRING ({}1 1)\"\n", vertex.repeat(vertices));
        let folder = Folder::new().with("line.csv", line);
        folder
            .run("overlaps line.csv --count --memory 4K --skip-invalid")
            .fails(1, "line 2: the row is too large for --memory");
        folder.run("overlaps line.csv --count --memory 99M").gives("0\n");
    }
}

#[test]
fn a_row_of_countless_cells_is_not_held() {
    let table = format!("x,y\n1,2{}\n", ",".repeat(1 << 20));
    Folder::new().pipe(table, "closest -").fails(1, "line 2: the row has more than 65536 cells");
}

#[cfg(target_os = "linux")]
#[test]
fn memory_that_the_system_refuses_is_an_error() {
    let folder = Folder::new()
        .with("line.csv", format!("wkt\n\"LINESTRING ({}1 1)\"\n", "0 0,".repeat(3 << 20)))
        .with("points.csv", "0,0\n".repeat(1 << 20));
    for (job, message) in [
        ("overlaps line.csv", "line.csv, line 2: the row is too large"),
        ("delaunay points.csv", "points.csv: out of memory: the system will not lend"),
    ] {
        let (status, _, err) = limited(&folder, "ulimit -d 61440", &format!("{job} --threads 1"));
        assert!(status == Some(1) && err.contains(message), "{err}");
    }
}
