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
