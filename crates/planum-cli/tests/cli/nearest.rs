use crate::Folder;

const POINTS: &str = "x,y\n0,0\n,\n3,4\n6,8\n0,100\n";

#[test]
fn the_closest_pair_has_the_lowest_rows_and_may_be_missing() {
    let folder = Folder::new().with("a.csv", POINTS);
    folder.run("closest a.csv").gives("a,b,distance\n0,2,5.0\n");
    folder.pipe("x,y\n1,100\n", "closest a.csv -").gives("a,b,distance\n4,0,1.0\n");
    folder.pipe("x,y\n1,100\n", "closest -").gives("a,b,distance\n");
}

#[test]
fn neighbours_follow_their_options() {
    let folder = Folder::new().with("a.csv", POINTS);
    let near = |options: &str| folder.run(&format!("nearest a.csv --max-distance {options}"));
    near("5").gives("a,b,distance\n0,2,5.0\n2,0,5.0\n3,2,5.0\n");
    near("5 --ties").gives("a,b,distance\n0,2,5.0\n2,0,5.0\n2,3,5.0\n3,2,5.0\n");
    near("10 -k 2 --count").gives("6\n");
    near("5 --how anti").gives("a,b,distance\n1,,\n4,,\n");
    near("-1").fails(2, "0 or more");
    near("5 -k 0").fails(2, "-k");
}

#[test]
fn distances_in_degrees_get_a_warning() {
    let point = |x: i32| format!(r#"{{"type":"Point","coordinates":[{x},0]}}"#);
    for input in ["lon,lat\n0,0\n1,0\n".to_owned(), point(0) + &point(1)] {
        Folder::new()
            .pipe(input, "closest -")
            .gives_with_note("a,b,distance\n0,1,1.0\n", "in degrees");
    }
}

#[test]
fn the_closest_pair_in_space_uses_z() {
    let folder = Folder::new()
        .with("a.csv", "x,y,z\n0,0,0\n,,\n0,0,9\n1,2,2\n")
        .with("b.csv", "wkt\nPOINT Z (0 3 13)\n");
    folder.run("closest a.csv").gives("a,b,distance\n0,2,0.0\n");
    folder.run("closest a.csv --3d").gives("a,b,distance\n0,3,3.0\n");
    folder.run("closest a.csv b.csv --3d --memory 4K").gives("a,b,distance\n2,0,5.0\n");
    folder.run("closest a.csv b.csv --3d -o o.geojson").gives("");
    let link = std::fs::read_to_string(folder.path("o.geojson")).unwrap();
    assert!(link.contains("[[0.0,0.0,9.0],[0.0,3.0,13.0]]"), "{link}");
    folder.pipe("x,y\n1,1\n", "closest a.csv - --3d").fails(1, "--3d needs points with z");
    folder.run("closest a.csv --3d --metres").fails(2, "--3d cannot be used with");
}
