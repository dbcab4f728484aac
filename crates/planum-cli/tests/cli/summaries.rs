//! One row for every row of the second input, in place of the pairs.

use std::fmt::Write;
use std::sync::Arc;

use arrow_array::{Float64Array, Int64Array};
use parquet::file::properties::WriterProperties;

use crate::formats::files;
use crate::{Folder, Outcome};

/// Summarises a column `v` of points that all lie in the western square.
fn of_values(values: &str, summary: &str) -> Outcome {
    let rows: String = values.split('|').map(|value| format!("0.5,0.5,{value}\n")).collect();
    Folder::new()
        .pipe(format!("x,y,v\n{rows}"), &format!("locate - squares.csv --summary {summary}"))
}

#[test]
fn every_row_of_the_second_input_is_written_with_its_attributes() {
    let folder = Folder::new()
        .with("a.csv", "x,y,fare,name\n0.5,0.5,5,p\n9,9,100,q\n0.2,0.2,7,r\n0.1,0.1,,s\n");
    for (question, row) in [("locate", "polygon"), ("join", "b"), ("nearest --max-distance 0", "b")]
    {
        folder
            .run(&format!("{question} a.csv squares.csv --summary sum:fare,count,mean:FARE,max:name --keep name"))
            .gives(&format!("{row},sum_fare,count,mean_FARE,max_name,name\n0,12,3,6.0,s,west\n1,0,0,,,east\n"));
    }
    folder.run("locate a.csv squares.csv --summary count -o o.geojson").gives("");
    let features = std::fs::read_to_string(folder.path("o.geojson")).unwrap();
    assert_eq!(features.matches("\"Polygon\"").count(), 2);
    assert!(features.contains(r#"{"polygon":1,"count":0}"#), "{features}");
}

#[test]
fn a_kept_column_gives_way_to_a_summary_of_its_name() {
    let folder = Folder::new().with("b.csv", "count,xmin,ymin,xmax,ymax\nmany,0,0,1,1\n");
    folder
        .pipe("x,y\n1,1\n", "locate - b.csv --summary count --keep count")
        .gives("polygon,count,count_right\n0,1,many\n");
}

#[test]
fn sums_of_integers_and_decimals_are_exact() {
    of_values("9007199254740993|2", "sum:v").gives("polygon,sum_v\n0,9007199254740995\n1,0\n");
    of_values("18446744073709551615|1", "sum:v")
        .gives("polygon,sum_v\n0,18446744073709551616\n1,0\n");
    of_values("0.1|0.2|NaN|\"1e-1\"", "sum:v").gives("polygon,sum_v\n0,0.4\n1,0.0\n");
    let huge = "9".repeat(38);
    of_values(&format!("{huge}|{huge}"), "sum:v")
        .fails(1, "sum:v has more than 38 digits for row 0");
}

#[test]
fn least_and_greatest_go_by_number_unless_a_value_is_text() {
    of_values("10|9|-3", "min:v,max:v").gives("polygon,min_v,max_v\n0,-3,10\n1,,\n");
    of_values("10|9.5", "min:v,max:v").gives("polygon,min_v,max_v\n0,9.5,10.0\n1,,\n");
    of_values("2024-03-01|2023-12-31", "min:v").gives("polygon,min_v\n0,2023-12-31\n1,\n");
    of_values("2020-10-25T02:30:00+02:00|nan|2020-10-25 02:10:00+01:00", "max:v")
        .gives("polygon,max_v\n0,2020-10-25T01:10:00Z\n1,\n");
    of_values("2020-01-02 09:00:00|2020-01-02T08:00:00|2020-01-02", "max:v")
        .gives("polygon,max_v\n0,2020-01-02T09:00:00\n1,\n");
    of_values("2020-01-02|soon", "max:v").gives_with_note("polygon,max_v\n0,soon\n1,\n", "as text");
    of_values(" |nan|Nan", "min:v,max:v").gives("polygon,min_v,max_v\n0,Nan,Nan\n1,,\n");
    of_values("10|9|08", "min:v,max:v").gives_with_note(
        "polygon,min_v,max_v\n0,08,9\n1,,\n",
        "is compared as text, since row 2 has",
    );
    let growing: Vec<_> = (1..40).map(|len| "z".repeat(len)).collect();
    of_values(&growing.join("|"), "max:v")
        .gives(&format!("polygon,max_v\n0,{}\n1,\n", growing[38]));
}

#[test]
fn a_value_that_is_no_number_is_an_error_even_without_a_match() {
    let folder = Folder::new().with("a.csv", "x,y,fare\n0.5,0.5,1\n9,9,free\n0.5,0.5,gratis\n");
    for summary in ["sum:fare", "count,mean:fare", "share:fare"] {
        folder
            .run(&format!("join a.csv squares.csv --summary {summary}"))
            .fails(1, "a.csv, row 1: the summary needs numbers, but \"fare\" is \"free\"");
    }
    of_values("true", "sum:v").fails(1, "row 0");
    of_values("1|\"1,5\"", "sum:v").fails(1, "--decimal");
}

#[test]
fn numbers_have_the_decimal_mark_of_their_table() {
    let run = |table| Folder::new().pipe(table, "locate - squares.csv --summary sum:v");
    run("x;y;v\n0;0;1,5\n0,5;0;2,25\n").gives("polygon,sum_v\n0,3.75\n1,0.0\n");
    run("x;y;v\n0;0;1.500\n0,5;0;2\n").fails(1, "row 0: the summary needs numbers");
}

#[test]
fn options_that_do_not_fit_a_summary_are_refused() {
    let folder = Folder::new().with("a.csv", "x,y,fare\n1,1,1\n");
    for (options, message) in [
        ("median:fare", "is no summary"),
        ("sum:", "is no summary"),
        ("count,count", "one summary twice"),
        ("count --count", "--count and --summary"),
        ("count --how left", "--how and --summary"),
        ("share:fare", "locate does not take the summary share"),
        ("sum:area", "there is no column \"area\" to summarise: a.csv has x, y, fare"),
        ("count --keep fare", "there is no column \"fare\" to keep: squares.csv has"),
        ("count --raw -o o.parquet", "--raw is for CSV"),
    ] {
        folder.run(&format!("locate a.csv squares.csv --summary {options}")).fails(2, message);
    }
}

#[test]
fn measures_can_be_summarised_and_a_column_of_the_same_name_comes_first() {
    let folder =
        Folder::new().with("a.csv", "length,wkt\n100,\"LINESTRING (0.5 0.5, 1.25 0.5)\"\n");
    let run = |options| folder.run(&format!("join a.csv squares.csv {options}"));
    run("--summary sum:length")
        .gives_with_note("b,sum_length\n0,100\n1,100\n", "with --measure length");
    run("--summary sum:length --measure length").gives("b,sum_length\n0,0.5\n1,0.25\n");
    run("--summary count --measure area").fails(2, "no summary reads the measure area");
    run("--summary max:area,min:distance").gives("b,max_area,min_distance\n0,0.0,0.0\n1,0.0,0.0\n");
    folder
        .pipe("x,y\n5,1\n3,1\n", "nearest - squares.csv --summary mean:distance")
        .gives("b,mean_distance\n0,\n1,2.0\n");
}

#[test]
fn a_share_goes_by_area_and_says_when_a_row_has_none() {
    let table = "people,wkt\n8,\"POLYGON ((0.75 0, 1.75 0, 1.75 1, 0.75 1))\"\n";
    let expected = "b,share_people\n0,2.0\n1,6.0\n";
    let run = |table: &str| Folder::new().pipe(table, "join - squares.csv --summary share:people");
    run(table).gives(expected);
    Folder::new()
        .pipe(table.replace("people", "_share"), "join - squares.csv --summary share:_share")
        .gives(&expected.replace("people", "_share"));
    run(&format!("{table}5,POINT (1 1)\n"))
        .gives_with_note(expected, "have no area; the first is row 1");
}

#[test]
fn within_one_input_each_row_sums_all_its_neighbours() {
    let folder =
        Folder::new().with("a.csv", "v,xmin,ymin,xmax,ymax\n1,0,0,1,1\n10,1,0,2,1\n100,2,0,3,1\n");
    folder
        .run("join a.csv --summary count,sum:v --keep v")
        .gives("b,count,sum_v,v\n0,1,10,1\n1,2,101,10\n2,1,10,100\n");
    folder.run("nearest a.csv --summary sum:v").gives("b,sum_v\n0,10\n1,101\n2,0\n");
}

#[test]
fn empty_inputs_and_null_rows_have_their_summaries() {
    let folder =
        Folder::new().with("none.geojson", r#"{"type":"FeatureCollection","features":[]}"#);
    folder
        .run("locate none.geojson squares.csv --summary count,sum:v,min:v")
        .gives("polygon,count,sum_v,min_v\n0,0,0,\n1,0,0,\n");
    folder.run("join squares.csv none.geojson --summary count").gives("b,count\n");
    folder.run("join squares.csv none.geojson --summary count -o o.svg").gives("");
    for question in ["join", "nearest"] {
        folder
            .pipe(
                "id,x,y\n1,,\n2,0.5,0.5\n3,,\n",
                &format!("{question} squares.csv - --summary min:name"),
            )
            .gives(&format!(
                "b,min_name\n0,\n1,{}\n2,\n",
                if question == "join" { "west" } else { "east" }
            ));
    }
}

#[test]
fn many_batches_and_many_zones_give_the_sums_of_a_plain_loop() {
    const ZONES: usize = 9000;
    let (mut table, mut zones) =
        ("x,y,cents,word,pad\n".to_owned(), "xmin,ymin,xmax,ymax\n".to_owned());
    let mut totals = vec![(0, 0, String::new()); ZONES];
    for row in 0..150_000_usize {
        let (zone, word) = (row * row % 9973, format!("w{}", row * 7919 % 100_003));
        writeln!(table, "{zone}.5,0.5,{row},{word},{}", "p".repeat(100)).unwrap();
        if let Some((count, sum, most)) = totals.get_mut(zone) {
            (*count, *sum, *most) = (*count + 1, *sum + row, word.max(most.clone()));
        }
    }
    let mut expected = "polygon,count,sum_cents,max_word\n".to_owned();
    for (zone, (count, sum, most)) in totals.iter().enumerate() {
        writeln!(zones, "{zone},0,{},1", zone + 1).unwrap();
        writeln!(expected, "{zone},{count},{sum},{most}").unwrap();
    }
    let folder = Folder::new().with("a.csv", table).with("b.csv", zones);
    for options in ["--threads 1", "--threads 3", "--memory 1M"] {
        folder
            .run(&format!("locate a.csv b.csv --summary count,sum:cents,max:word {options}"))
            .gives(&expected);
    }
}

#[test]
fn float_sums_are_the_same_on_any_threads_and_with_row_groups_skipped() {
    let rows = 0..300_000_i64;
    let x = rows.clone().map(|row| if row / 50_000 == 2 { 50.0 } else { (row % 19) as f64 / 10.0 });
    let batch = files::batch([
        ("x", Arc::new(Float64Array::from_iter_values(x))),
        ("y", Arc::new(Float64Array::from_iter_values(rows.clone().map(|_| 0.5)))),
        (
            "v",
            Arc::new(Float64Array::from_iter_values(
                rows.clone().map(|row| (row as f64).tan().powi(5)),
            )),
        ),
        ("id", Arc::new(Int64Array::from_iter_values(rows))),
    ]);
    let settings = WriterProperties::builder().set_max_row_group_row_count(Some(50_000));
    let folder = Folder::new().with("a.parquet", files::parquet_with(&batch, settings));
    for extension in ["csv", "parquet"] {
        folder
            .agrees("locate a.parquet squares.csv --summary sum:v,mean:v,max:id,count", extension);
    }
}

#[test]
fn a_property_that_first_appears_late_in_geojson_is_summed() {
    let feature = |properties: &str| {
        format!(
            r#"{{"type":"Feature","properties":{{{properties}}},"geometry":{{"type":"Point","coordinates":[0.5,0.5]}}}}"#
        )
    };
    let features =
        [vec![feature(""); 400_000], vec![feature(r#""v":2.5"#); 2]].concat().join(",\n");
    Folder::new()
        .with("a.geojson", format!(r#"{{"type":"FeatureCollection","features":[{features}]}}"#))
        .run("locate a.geojson squares.csv --summary count,sum:v")
        .gives("polygon,count,sum_v\n0,400002,5.0\n1,0,0.0\n");
}

#[test]
fn the_map_shades_each_row_and_explains_its_shades() {
    let zones: String = (0..20).map(|x| format!("{x},0,{},1\n", x + 1)).collect();
    let points: String = (1..15).map(|x| format!("{x}.5,0.5,{}\n", x * x)).collect();
    let folder = Folder::new().with("b.csv", format!("xmin,ymin,xmax,ymax\n{zones}"));
    folder
        .pipe(format!("x,y,<v>\n{points}"), "locate - b.csv --summary max:<v>,count -o o.svg")
        .gives("");
    let map = std::fs::read_to_string(folder.path("o.svg")).unwrap();
    assert_eq!(map.matches("<path").count(), 20);
    assert!(
        (0..7).all(|shade| map.matches(&format!("class=\"a s{shade}\"")).count() == 2),
        "{map}"
    );
    for text in [
        "max_&lt;v&gt;",
        ">1 to 4 (2 rows)",
        ">169 to 196 (2 rows)",
        ">no value (6 rows)",
        "polygon: 3, max_&lt;v&gt;: 9, count: 1",
    ] {
        assert!(map.contains(text), "{text} in {map}");
    }
}
