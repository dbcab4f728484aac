use crate::Folder;

const HEADER: &str = "a,b,a_segment,b_segment,kind,x,y,x2,y2\n";

#[test]
fn segments_cross_touch_and_overlap() {
    let folder =
        Folder::new().with("s.csv", "x1,y1,x2,y2\n4,4,0,0\n,,,\n0,3,3,0\n3,3,9,9\n9,9,9,9\n");
    let rows =
        "0,2,0,0,cross,1.5,1.5,,\n0,3,0,0,overlap,3.0,3.0,4.0,4.0\n3,4,0,0,touch,9.0,9.0,,\n";
    folder.run("crossings s.csv --sorted").gives(&format!("{HEADER}{rows}"));
    folder.run("crossings s.csv --kind touch --count").gives("1\n");
}

#[test]
fn rings_are_closed_and_their_joints_are_no_results() {
    let folder = Folder::new();
    let bow_tie = "wkt\nPOLYGON EMPTY\n\"POLYGON ((0 0, 2 0, 0 2, 2 2))\"\n";
    folder.pipe(bow_tie, "crossings -").gives(&format!("{HEADER}1,1,1,3,cross,1.0,1.0,,\n"));
    folder.pipe("xmin,ymin,xmax,ymax\n0,0,2,2\n1,1,3,3\n", "crossings - --count").gives("2\n");
    let rows = "0,0,0,1,cross,1.0,0.5,,\n0,1,0,3,cross,1.0,0.5,,\n";
    folder
        .pipe("0.5 0.5 1.5 0.5\n", "crossings - squares.csv --sorted")
        .gives(&format!("{HEADER}{rows}"));
}

#[test]
fn points_and_lines_of_one_vertex_are_bad_rows() {
    Folder::new()
        .pipe("wkt\nPOINT (1 1)\n", "crossings -")
        .fails(1, "expected a line, found a point");
    Folder::new().pipe("wkt\nLINESTRING (1 1)\n", "crossings -").fails(1, "only one vertex");
}
