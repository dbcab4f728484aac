use crate::Folder;

/// Axis-parallel paths on a tiny grid: open, closed, doubling back, with repeated vertices; some null.
fn paths(rng: &mut fastrand::Rng) -> String {
    let row = |_| {
        let mut path = vec![[rng.i32(0..6), rng.i32(0..6)]];
        for _ in 0..rng.usize(1..5) {
            let mut next = path[path.len() - 1];
            next[rng.usize(..2)] = rng.i32(0..6);
            path.push(next);
        }
        if rng.bool() {
            path.extend([[path[0][0], path[path.len() - 1][1]], path[0]]);
        }
        let vertices: Vec<_> = path.iter().map(|[x, y]| format!("{x} {y}")).collect();
        match rng.u8(..9) {
            0 => "LINESTRING EMPTY\n".to_owned(),
            _ => format!("\"LINESTRING ({})\"\n", vertices.join(", ")),
        }
    };
    format!("wkt\n{}", (0..40).map(row).collect::<String>())
}

#[test]
fn results_are_those_of_the_default() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut points = || {
        format!(
            "x,y\n,\n{}",
            (0..30).map(|_| format!("{},{}\n", rng.u8(..30), rng.u8(..30))).collect::<String>()
        )
    };
    let folder = Folder::new().with("p.csv", points()).with("q.csv", points());
    let folder = folder.with("a.csv", paths(&mut rng)).with("b.csv", paths(&mut rng));
    for command in [
        "closest p.csv",
        "closest p.csv q.csv",
        "overlaps a.csv --sorted",
        "overlaps a.csv b.csv --sorted --interiors",
        "overlaps a.csv --count",
        "crossings a.csv --sorted",
        "crossings a.csv b.csv --sorted",
        "crossings a.csv --kind overlap --count",
    ] {
        let expected = folder.run(command).out;
        assert!(expected.len() > 3, "{command}");
        folder.run(&format!("{command} --in-place")).gives(&expected);
    }
}

#[test]
fn a_slanted_segment_is_refused_by_row() {
    let lines =
        "wkt\n\"LINESTRING (0 0, 0 1, 1 1)\"\nLINESTRING EMPTY\n\"LINESTRING (0 0, 1 0, 2 2)\"\n";
    let folder = Folder::new().with("a.csv", lines);
    folder
        .run("crossings a.csv --in-place")
        .fails(1, "a.csv, row 2: the segment is neither horizontal nor vertical");
    folder.run("crossings a.csv --in-place --memory 1M").fails(2, "cannot be used with");
    folder.run("area a.csv --in-place").fails(2, "--in-place");
}
