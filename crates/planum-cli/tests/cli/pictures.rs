use crate::Folder;

fn picture(folder: &Folder, job: &str) -> (String, String) {
    let outcome = folder.run(&format!("{job} -o out.svg"));
    assert_eq!(outcome.status, Some(0), "{}", outcome.err);
    (std::fs::read_to_string(folder.path("out.svg")).unwrap(), outcome.err)
}

#[test]
fn every_command_draws_its_inputs_and_its_answer() {
    let folder = Folder::new()
        .with("points.csv", "x,y\n0.5,0.5\n,\n1.5,3\n")
        .with("numbers", "1\n4\n3\n2\n")
        .with("empty.csv", "x,y\n");
    for (job, paths, caption) in [
        ("overlaps squares.csv", 3, "answer: 1 result<"),
        ("locate points.csv squares.csv", 5, "coloured by polygon: 1 result<"),
        ("below points.csv squares.csv", 6, "coloured by segment: 2 results"),
        ("crossings squares.csv --kind overlap", 3, "squares.csv: 2 shapes"),
        ("join squares.csv points.csv", 5, "coloured by b: 1 result<"),
        ("closest points.csv", 3, "points.csv: 2 shapes"),
        ("nearest points.csv", 4, "answer: 2 results"),
        ("nearest empty.csv", 0, "answer: 0 results"),
        ("area squares.csv", 2, "area: 2<"),
        ("trapezoids squares.csv", 10, "answer: 8 results"),
        ("slice squares.csv --line 0,0.5,1,0.5", 4, "answer: 2 results"),
        ("jordan numbers --closed", 9, "curve: 4 arcs"),
    ] {
        let (svg, notes) = picture(&folder, job);
        assert_eq!((svg.matches("<path").count(), &*notes), (paths, ""), "{job}");
        assert!(svg.contains(caption) && svg.ends_with("</svg>\n"), "{job}: {svg}");
    }
}

#[test]
fn y_goes_up_and_text_stays_text() {
    let folder = Folder::new().with("a&b.csv", "x,y,<n>\n0,0,</title>&\u{1}\n9,7,\n");
    let (svg, _) = picture(&folder, "closest a&b.csv --keep <n>");
    assert!(svg.contains(r#"d="M500 7500l9000 -7000""#), "{svg}");
    assert!(svg.contains("&lt;n&gt;_left: &lt;/title&gt;&amp; </title>"), "{svg}");
    assert!(svg.contains("a&amp;b.csv: 2 shapes"));
}

#[test]
fn a_large_input_is_thinned_evenly_and_says_so() {
    let grid: String = (0..64_000).map(|at| format!("{},{}\n", at % 16, at / 16)).collect();
    let (svg, notes) = picture(&Folder::new().with("grid.csv", grid), "closest grid.csv");
    let points: Vec<_> = svg.lines().filter_map(|line| line.split_once("\"p\" d=\"M")).collect();
    assert!((10_000..=30_000).contains(&points.len()));
    let said = format!("grid.csv: thinned to {} of 64000 shapes", points.len());
    assert!(svg.contains(&said) && notes.contains(&said), "{notes}");
    let columns = points.iter().map(|(_, path)| path.split(' ').next());
    assert_eq!(columns.collect::<std::collections::HashSet<_>>().len(), 16);
}
