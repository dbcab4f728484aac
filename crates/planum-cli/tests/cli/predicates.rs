//! `join` with a predicate, a measure, one input or `--on`.

use std::collections::HashMap;
use std::fmt::Write;

use crate::Folder;
use crate::real::{check, each_jts_operation};

const ZONES: &str = "xmin,ymin,xmax,ymax\n0,0,10,10\n10,0,20,10\n";
const PLOTS: &str = "xmin,ymin,xmax,ymax\n1,1,3,3\n9,4,13,6\n8,7,10,9\n";

#[test]
fn each_predicate_has_its_pairs() {
    let folder = Folder::new().with("zones.csv", ZONES).with("plots.csv", PLOTS);
    for memory in ["", "--memory 4K"] {
        let run = |args: &str| folder.run(&format!("join {args} {memory}"));
        for (predicate, pairs) in [
            ("within", "0,0\n2,0\n"),
            ("covered-by", "0,0\n2,0\n"),
            ("touches", "2,1\n"),
            ("interiors", "0,0\n1,0\n1,1\n2,0\n"),
            ("overlaps", "1,0\n1,1\n"),
            ("crosses", ""),
            ("contains", ""),
            ("equals", ""),
        ] {
            run(&format!("plots.csv zones.csv --predicate {predicate}"))
                .gives(&format!("a,b\n{pairs}"));
        }
        run("zones.csv plots.csv --predicate covers").gives("a,b\n0,0\n0,2\n");
        run("zones.csv plots.csv --predicate contains-properly --how left").gives("a,b\n0,0\n1,\n");
        run("plots.csv zones.csv --predicate within --measure de9im --how left")
            .gives("a,b,de9im\n0,0,2FF1FF212\n1,,\n2,0,2FF11F212\n");
        run("plots.csv zones.csv --within 7 --first --measure de9im --keep ymin")
            .gives("a,b,de9im,ymin_left,ymin_right\n0,0,2FF1FF212,1,0\n1,0,212101212,4,0\n2,0,2FF11F212,7,0\n");
    }
}

#[test]
fn one_input_is_joined_to_itself() {
    let boxes = "xmin,ymin,xmax,ymax,id\n1,1,2,2,p\n7,7,8,8,q\n,,,,r\n0,0,3,3,s\n3,0,4,4,t\n";
    let folder = Folder::new().with("b.csv", boxes);
    for memory in ["", "--memory 4K"] {
        let run = |args: &str| folder.run(&format!("join b.csv {args} {memory}"));
        run("--keep id").gives("a,b,id_left,id_right\n0,3,p,s\n3,4,s,t\n");
        run("--predicate contains").gives("a,b\n3,0\n");
        run("--predicate touches --count").gives("1\n");
        run("--within 1 --count").gives("3\n");
        // A row that is only ever a `b` has a match too, unless the predicate has a direction.
        run("--how anti").gives("a,b\n1,\n2,\n");
        run("--how left").gives("a,b\n0,3\n1,\n2,\n3,4\n");
        run("--how left --count").gives("4\n");
        run("--predicate within --how anti --count").gives("4\n");
    }
}

#[test]
fn rows_match_only_if_their_columns_are_equal() {
    let feature = |year: &str| {
        let square = r#"{"type":"Polygon","coordinates":[[[0,0],[2,0],[2,2],[0,2],[0,0]]]}"#;
        format!(r#"{{"type":"Feature","properties":{{"Year":{year},"n":1}},"geometry":{square}}}"#)
    };
    let features = ["2021.0", "\"2020\"", "null", "7"].map(feature).join(",");
    let folder = Folder::new()
        .with("z.geojson", format!(r#"{{"type":"FeatureCollection","features":[{features}]}}"#))
        .with("p.csv", "x,y,year,n\n1,1,2020,1\n,,2020,1\n1,1,2021,2\n1,1,,1\n1,1,007,1\n");
    for (command, header) in [("join", "a,b"), ("locate", "point,polygon")] {
        for memory in ["", "--memory 4K"] {
            let run =
                |args: &str| folder.run(&format!("{command} p.csv z.geojson {args} {memory}"));
            run("--on year").gives(&format!("{header}\n0,1\n2,0\n"));
            run("--on year,n --keep x").gives(&format!("{header},x\n0,1,1\n"));
            run("--on year --how anti --count").gives("3\n");
            run("--on x").fails(2, "there is no column \"x\" for --on: z.geojson has");
        }
    }
    folder.run("join p.csv --on n").gives("a,b\n0,3\n0,4\n3,4\n");
}

#[test]
fn a_column_that_is_declared_as_text_is_compared_as_it_is_spelled() {
    let folder = Folder::new()
        .with("c.csv", "x,y,id\n0,0,1.10\n0,0,1.1\n0,0,12E3\n0,0,12000\n")
        .with("other.csv", "x,y,id\n0,0,a\n")
        .with("q.csv", "x,y,id\n0,0,\"1.10\"\n0,0,\"12E3\"\n");
    folder.run("join q.csv squares.csv --keep id -o t.parquet").gives("");
    folder.run("join c.csv t.parquet --on id").gives("a,b\n0,0\n2,1\n");
    folder.run("join c.csv q.csv --on id").gives("a,b\n0,0\n1,0\n2,1\n3,1\n");
    folder
        .run("join c.csv other.csv --on id")
        .gives_with_note("a,b\n", "no value of --on in common");
}

#[test]
fn a_streamed_input_gives_what_a_whole_one_does() {
    let pad = "p".repeat(400);
    let row = |mut text: String, id: usize| {
        writeln!(text, "{},{},{},{pad}", id % 23, id % 12, id % 3).unwrap();
        text
    };
    let folder = Folder::new()
        .with("p.csv", (0..60_000).fold("x,y,k,pad\n".to_owned(), row))
        .with("z.csv", "xmin,ymin,xmax,ymax,k\n0,0,10,10,1\n10,0,20,10,2\n");
    for job in ["--on k", "--predicate touches --on k --how left", "--within 1 --measure de9im"] {
        let whole = folder.run(&format!("join p.csv z.csv {job} --memory 1G")).out;
        assert!(whole.lines().count() > 10_000);
        folder.run(&format!("join p.csv z.csv {job} --threads 2")).gives(&whole);
    }
}

#[test]
fn options_without_a_meaning_are_refused() {
    let folder = Folder::new();
    for (args, message) in [
        ("--predicate touches --within 1", "a distance goes with no predicate but intersects"),
        ("--measure de9im --count", "--count and --measure"),
        ("--measure de9im,de9im", "twice"),
        ("--predicate disjoint", "possible values"),
        ("--columns-b x,y", "<B>"),
    ] {
        folder.run(&format!("join squares.csv {args}")).fails(2, message);
    }
}

#[test]
fn a_budget_that_one_row_or_the_keys_would_break_is_an_error() {
    let dots: Vec<_> = (0..30_000).map(|x| format!("{x} 0")).collect();
    let keys = (0..60_000).fold("x,y,id\n".to_owned(), |text, id| text + &format!("{id},0,{id}\n"));
    let folder = Folder::new().with("m.csv", format!("wkt\n\"MULTIPOINT ({})\"\n", dots.join(",")));
    let folder = folder.with("k.csv", keys);
    let job = "join m.csv squares.csv --predicate touches --count --threads 1";
    folder.run(&format!("{job} --memory 4M")).fails(1, "a row has too many parts");
    folder.run(&format!("{job} --memory 64M")).gives("2\n");
    folder.run("join k.csv --on id --count --memory 1M").fails(1, "too many different values");
    folder.run("join k.csv --on id --count --memory 64M").gives("0\n");
}

#[test]
fn counties_touch_as_many_others_as_in_shapely() {
    check("data", "join us_counties.geojson.gz --predicate touches --count", "8216\n");
}

#[test]
fn the_jts_suite_agrees_on_every_matrix_and_predicate() {
    // For each option of `join`: the two geometries, a pattern for `relate`, and the answer.
    let mut questions = HashMap::<String, Vec<_>>::new();
    let is_there = each_jts_operation(|name, [a, b], argument, answer| {
        let option = match name {
            "relate" => "--within 1e45 --measure de9im".to_owned(),
            "disjoint" => String::new(),
            "coveredBy" => "--predicate covered-by".to_owned(),
            "equalsTopo" => "--predicate equals".to_owned(),
            "contains" | "covers" | "crosses" | "overlaps" | "touches" | "within" => {
                format!("--predicate {name}")
            }
            _ => return,
        };
        let is_true = (answer == "true") != (name == "disjoint");
        // As doubles, this point is just inside its polygon, though the suite has it on the boundary.
        let is_true = is_true || (name == "contains" && b.contains("0.95 0.05"));
        questions.entry(option).or_default().push((a, b, argument.to_owned(), is_true));
    });
    let mut checked = 0;
    for (option, cases) in &questions {
        let [a, b] = [0, 1].map(|side| {
            let rows = cases
                .iter()
                .enumerate()
                .map(|(row, (a, b, ..))| format!("{row},\"{}\"\n", [a, b][side]));
            format!("case,wkt\n{}", rows.collect::<String>())
        });
        let outcome = Folder::new()
            .with("a.csv", a)
            .with("b.csv", b)
            .run(&format!("join a.csv b.csv --on case {option}"));
        assert_eq!(outcome.status, Some(0), "{}", outcome.err);
        let rows = outcome.out.lines().skip(1).map(|line| line.split(',').collect::<Vec<_>>());
        let found: HashMap<usize, _> =
            rows.map(|row| (row[0].parse().unwrap(), row.get(2).copied())).collect();
        for (row, (a, b, pattern, is_true)) in cases.iter().enumerate() {
            let fits = |letters: &str| {
                let fits = |(letter, wanted)| {
                    [letter, '*'].contains(&wanted) || (wanted == 'T' && letter != 'F')
                };
                letters.chars().zip(pattern.chars()).all(fits)
            };
            // An empty geometry is a null row, which is in no pair.
            let is_null = !a.contains('(') || !b.contains('(');
            let holds = found.get(&row).map(|letters| letters.is_none_or(fits));
            let expected = if option.contains("de9im") {
                (!is_null).then_some(*is_true)
            } else {
                is_true.then_some(true)
            };
            assert_eq!(holds, expected, "{option} {pattern}: {a}, {b}: {:?}", found.get(&row));
            checked += 1;
        }
    }
    assert_eq!(checked, if is_there { 5103 } else { 0 });
}
