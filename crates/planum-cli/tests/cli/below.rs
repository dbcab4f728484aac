use crate::Folder;

const SHELVES: &str = "x1,y1,x2,y2\n,,,\n0,0,9,0\n2,4,5,7\n2,4,5,4\n";

#[test]
fn each_point_gets_the_segment_under_it() {
    let folder =
        Folder::new().with("s.csv", SHELVES).with("p.csv", "x,y\n2,4\n3,4.5\n,\n5,9\n9,0\n");
    folder.run("below p.csv s.csv").gives("point,segment\n0,2\n1,3\n3,1\n");
    folder.run("below p.csv s.csv --how anti").gives("point,segment\n2,\n4,\n");
    folder.run("below p.csv s.csv --memory 1M").fails(2, "--memory");
    folder
        .pipe("x,y\n1.5,0.5\n", "below - squares.csv --keep name")
        .gives("point,segment,name\n0,1,east\n");
}

#[test]
fn crossing_segments_are_refused_by_their_rows() {
    let folder = Folder::new().with("s.csv", format!("{SHELVES}8,-1,8,1\n"));
    folder
        .pipe("x,y\n0,0\n", "below - s.csv")
        .fails(1, "s.csv: segment 0 of row 1 crosses segment 0 of row 4");
}

#[test]
fn a_cross_makes_eight_trapezoids() {
    Folder::new().pipe("x1,y1,x2,y2\n0,0,2,2\n,,,\n0,2,2,0\n", "trapezoids -").gives(
        "bottom,top,xmin,xmax\n,,,0.0\n,0,0.0,1.0\n0,2,0.0,1.0\n2,,0.0,1.0\n,2,1.0,2.0\n2,0,1.0,2.0\n0,,1.0,2.0\n,,2.0,\n",
    );
}
