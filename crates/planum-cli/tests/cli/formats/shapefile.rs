use super::files::{Ring, dbf, shp, square};
use super::{shapes, shapes_of};
use crate::Folder;

/// One square a record.
fn with_table(table: Vec<u8>, rows: usize) -> Folder {
    let [shapes, index] = shp(&vec![&[&*square(0.0, 1.0)][..]; rows]);
    Folder::new().with("a.shp", shapes).with("a.shx", index).with("a.DBF", table)
}

/// Asserts which of `rings` make each polygon, shell first.
#[track_caller]
fn nests(rings: &[Ring<'_>], parts: &[&[usize]]) {
    let list = |items: Vec<String>| format!("({})", items.join(","));
    let ring = |&at: &usize| list(rings[at].iter().map(|[x, y]| format!("{x} {y}")).collect());
    let wkt = list(parts.iter().map(|part| list(part.iter().map(ring).collect())).collect());
    let folder = Folder::new().with("a.shp", &shp(&[rings])[0]);
    assert_eq!(shapes(&folder.path("a.shp"), None), shapes_of(&[format!("MULTIPOLYGON {wkt}")]));
}

#[test]
fn holes_go_to_the_ring_that_holds_them_unless_both_run_clockwise() {
    // The lowest bit is the first ring's. Ring 0 is the hole of ring 3, and 4 that of 2.
    let are_both_clockwise =
        |windings: &u32| [0b01001, 0b10100].iter().any(|both| windings & both == *both);
    for windings in (0..32).filter(|windings| !are_both_clockwise(windings)) {
        let sides = [(1.0, 8.0), (20.0, 21.0), (3.0, 6.0), (0.0, 9.0), (4.0, 5.0)];
        let mut rings = sides.map(|(low, high)| square(low, high));
        (0..5).filter(|at| windings >> at & 1 == 1).for_each(|at| rings[at].reverse());
        nests(&rings.each_ref().map(|ring| &ring[..]), &[&[1], &[2, 4], &[3, 0]]);
    }
}

#[test]
fn clockwise_rings_within_each_other_are_parts_that_overlap() {
    let clockwise = |low, high| square(low, high).into_iter().rev().collect::<Vec<_>>();
    let (outer, inner) = (clockwise(0.0, 9.0), clockwise(3.0, 6.0));
    nests(&[&outer, &inner], &[&[0], &[1]]);
    let folder = Folder::new().with("a.shp", &shp(&[&[&outer, &inner]])[0]);
    folder.pipe("5,5", "locate - a.shp").gives("point,polygon\n0,0\n");
    // Each hole follows its own shell, though both lie in both shells.
    nests(&[&outer, &square(4.0, 5.0), &inner, &square(4.2, 4.8)], &[&[0, 1], &[2, 3]]);
}

#[test]
fn a_ring_in_a_bay_is_a_part_though_its_corners_lie_on_the_shore() {
    let corners =
        [[0, 0], [10, 0], [10, 10], [8, 6], [9, 3], [5, 2], [1, 3], [2, 6], [0, 10], [0, 0]];
    let mut shore = corners.map(|corner| corner.map(f64::from));
    let mut triangle = [[2.0, 6.0], [5.0, 2.0], [8.0, 6.0], [2.0, 6.0]];
    for turn in 0..4 {
        nests(&[&shore, &triangle], &[&[0], &[1]]);
        if turn % 2 == 0 { shore.reverse() } else { triangle.reverse() }
    }
    // A hole may have all its corners on its shell too.
    let diamond = [[0.0, 4.0], [4.0, 0.0], [8.0, 4.0], [4.0, 8.0], [0.0, 4.0]];
    nests(&[&square(0.0, 8.0), &diamond], &[&[0, 1]]);
}

#[test]
fn rings_that_touch_or_overlap_are_told_from_holes() {
    let shell = square(0.0, 9.0);
    nests(&[&shell, &[[0.0, 0.0], [2.0, 1.0], [1.0, 2.0], [0.0, 0.0]]], &[&[0, 1]]);
    nests(&[&shell, &square(9.0, 10.0)], &[&[0], &[1]]);
    nests(&[&shell, &shell], &[&[0], &[1]]);
    let mut poking = [[1.0, 1.0], [2.0, 1.0], [9.000001, 2.0], [1.0, 2.0], [1.0, 1.0]];
    nests(&[&shell, &poking], &[&[0], &[1]]);
    poking.reverse();
    nests(&[&shell, &poking], &[&[0, 1]]);
}

#[test]
fn many_holes_in_a_long_shell_are_all_found() {
    let mut shell: Vec<_> = (0..60_000).map(|x| [x.into(), f64::from(x % 2) - 2.0]).collect();
    shell.extend([[6e4, 6e4], [-1.0, 6e4]]);
    let holes: Vec<_> = (0..20_000).map(|at| square(at.into(), f64::from(at) + 0.5)).collect();
    let rings: Vec<_> = holes.iter().chain([&shell]).map(|ring| &ring[..]).collect();
    nests(&rings, &[&[20_000].into_iter().chain(0..20_000).collect::<Vec<_>>()]);
}

#[test]
fn rings_nested_by_the_thousand_are_a_bad_row() {
    let rings: Vec<_> = (1..2000).map(|size| square(-f64::from(size), size.into())).collect();
    let [shapes, _] = shp(&[&rings.iter().map(|ring| &ring[..]).collect::<Vec<_>>()]);
    let folder = Folder::new().with("a.shp", shapes);
    folder.run("crossings a.shp").fails(1, "row 0: over 270140 pairs of its rings");
}

#[test]
fn the_code_page_is_the_cpg_files_else_the_language_bytes_else_guessed() {
    let folder = |language, name: &[u8]| {
        with_table(dbf(language, &[("name", b'C', 20, 0)], &[&[b" ", name].concat()]), 1)
    };
    let named = |name: &str| format!("a,b,name\n0,0,{name}\n");
    let list = |folder: Folder| folder.list("--keep all a.shp");
    for (cpg, bytes, name) in [
        ("UTF-8", "Łódź".as_bytes(), "Łódź"),
        ("ANSI 1250\r\n", b"\xa3\xf3d\x9f", "Łódź"),
        ("88592", b"\xa3\xf3d\xbc", "Łódź"),
        ("OEM 850", b"K\x94ln", "Köln"),
        ("65001", b"caf\xc3", "caf\u{fffd}"),
    ] {
        list(folder(0xc9, bytes).with("a.cpg", cpg)).gives(&named(name));
    }
    list(folder(0xc9, b"\xd3\xf4\xe0")).gives(&named("Уфа"));
    list(folder(0x57, b"Do\xf1a Ana")).gives(&named("Doña Ana"));
    list(folder(0x57, "Doña Ana".as_bytes())).gives(&named("Doña Ana"));
    list(folder(0, b"Do\xf1a Ana")).gives_with_note(&named("Doña Ana"), "read as windows-1252");
    let mislabelled = folder(0, b"K\xf6ln").with("a.cpg", "UTF-8");
    mislabelled.list("--keep all --encoding latin1 a.shp").gives(&named("Köln"));
    list(mislabelled).fails(1, "row 0: name is not valid UTF-8");
}

#[test]
fn cells_keep_their_types_and_deleted_rows_their_numbers() {
    let fields = [("id", b'N', 18, 0), ("f", b'N', 5, 2), ("on", b'L', 1, 0), ("day", b'D', 8, 0)];
    let records: [&[u8]; 3] =
        [b" 123456789012345679-1,50Y20240229", b"*", b" ******************     ?00000000"];
    with_table(dbf(0, &fields, &records), 3).list("--keep all a.shp").gives_with_note(
        "a,b,id,f,on,day\n0,0,123456789012345679,-1.5,true,2024-02-29\n2,0,,,,\n",
        "1 row(s) are marked as deleted",
    );
}

#[test]
fn the_index_gives_the_order_and_the_table_must_agree() {
    let [shapes, mut index] = shp(&[&[&square(5.0, 6.0)], &[&square(0.0, 0.5)]]);
    index[100..].rotate_left(8);
    let folder = Folder::new().with("a.shp", shapes);
    folder.run("overlaps a.shp squares.csv").gives("a,b\n1,0\n");
    let folder = folder.with("a.shx", index);
    folder.run("overlaps a.shp squares.csv").gives("a,b\n0,0\n");
    folder.list("a.shx").fails(1, "name the .shp file");
    let folder = folder.with("a.dbf", dbf(0, &[], &[b" "]));
    folder.list("a.shp").fails(1, "2 shape(s), but its .dbf file has 1");
}
