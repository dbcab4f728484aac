use crate::{Folder, Outcome, gzip};

const CLEAN: &str = "town,x,y\nZürich,0.5,0.25\nSão Tomé,1.5,0.75\n";
const FOUND: &str = "a,b,town\n0,0,Zürich\n1,1,São Tomé\n";

fn run(table: impl AsRef<[u8]>, options: &str) -> Outcome {
    Folder::new().pipe(table, &format!("overlaps - squares.csv --sorted {options}"))
}

#[test]
fn tables_as_people_save_them_give_the_same_result() {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{CLEAN}");
    let tables: Vec<Vec<u8>> = vec![
        CLEAN.into(),
        CLEAN.trim_end().into(),
        marked.clone().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        [gzip(&CLEAN.as_bytes()[..12]), gzip(&CLEAN.as_bytes()[12..])].concat(),
        CLEAN.replace('\n', "\r\n").into(),
        CLEAN.replace('\n', "\r").into(),
        CLEAN.replace('\n', "\n\n  \n").into(),
        CLEAN.replace('\n', ",\n").into(),
        CLEAN.replace(',', "\t").into(),
        CLEAN.replace(',', "|").into(),
        CLEAN.replace(',', " , ").into(),
        CLEAN.replace(',', ";").replace('.', ",").into(),
        CLEAN.replace("x,y", "\"Longitude (deg)\",LAT").into(),
        CLEAN.replace("0.5", "\"0,5\"").replace("0.25", "25e-2").replace("1.5,0.75", "2,1").into(),
        CLEAN.replace("São Tomé", "\"São Tomé\"").replace(',', "  ").into(),
        format!("# positions as x y\n# {CLEAN}").into(),
    ];
    for table in tables {
        run(table, "--keep town").gives(FOUND);
    }
    let titled = format!("Towns, by x and y\nsep=,\n\n{CLEAN}");
    run(titled, "--keep town").gives_with_note(FOUND, "ignored 2 line(s) above the header");
}

#[test]
fn a_code_page_is_guessed_aloud_or_named() {
    let western = encoding_rs::WINDOWS_1252.encode(CLEAN).0;
    run(&western, "--keep town").gives_with_note(FOUND, "read as windows-1252");
    run(&western, "--keep town --encoding latin-1").gives(FOUND);
    run(CLEAN, "--keep town --encoding latin-1").gives(FOUND);
    // The first byte that is not ASCII comes several windows in.
    let late = format!("town,x,y\n{}東京,0,0\n", "far,9,9\n".repeat(100_000));
    let late = encoding_rs::SHIFT_JIS.encode(&late).0;
    run(late, "--keep town --encoding shift_jis").gives("a,b,town\n100000,0,東京\n");
}

#[test]
fn a_stray_byte_matters_only_in_a_kept_cell() {
    let table = [CLEAN.as_bytes(), b"caf\xe9,9,9\n"].concat();
    run(&table, "").gives("a,b\n0,0\n1,1\n");
    run(&table, "--keep town").fails(1, "line 4: town is not UTF-8");
}

#[test]
fn a_table_without_a_header_is_read_by_width() {
    for table in
        [",\n1.5,0.5\n", ";\n1,5;0,5\n", "# note\n9 9\n 1.5e0\t 5e-1\n", "9,9,9,9\n2,1,3,3"]
    {
        run(table, "").gives("a,b\n1,1\n");
    }
    run("1,2,3,4,5\n", "").fails(1, "5 columns and no names");
    run("north,east\n1,2\n", "").fails(1, "line 1: found no header with");
}

#[test]
fn thousands_are_never_taken_for_decimals_silently() {
    run("x;y\n1,500;0\n", "").fails(1, "line 2: \"1,500\" could be a decimal or in thousands");
    run("x;y\n1,500;0\n", "--decimal comma").gives("a,b\n0,1\n");
    run("x;y\n1.500;0\n", "").fails(1, "line 2: \"1.500\" could be a decimal or in thousands");
    run("x;y\n1.500;0\n", "--decimal point").gives("a,b\n0,1\n");
    run("x,y\n1.500,0\n", "").gives("a,b\n0,1\n");
    run("x;y\n1,500;0\n9,5;0\n", "").gives("a,b\n0,1\n");
    run("x;y\n1.500;0\n9,5;0\n", "--skip-invalid").fails(1, "line 2: \"1.500\" could be");
    run("x;y\n1,5;0\n1.500;0\n", "").fails(1, "line 3: x is \"1.500\", but the decimal mark");
    run("x;y\n1.500,5;0\n", "").fails(1, "not a number");
}

#[test]
fn columns_are_named_when_the_header_is_ambiguous() {
    let table = "x,y,Lon,Lat\n9,9,0,0\n";
    run(table, "").fails(1, "--columns");
    run(table, "--columns lon,lat --columns-b wkt").gives("a,b\n0,0\n");
    run(table, "--columns u,v").fails(1, "no header with u,v");
}

#[test]
fn errors_name_the_line_far_into_a_file_with_any_line_ending() {
    for end in ["\n", "\r\n", "\r"] {
        let table = format!("n,x,y\n{}z,1,n/a\n", "\"a\nb\",9,9\n\n".repeat(70_000));
        let message = "standard input, line 210002: y is \"n/a\", not a number (--skip-invalid";
        run(table.replace('\n', end), "").fails(1, message);
    }
}

#[test]
fn a_row_may_be_longer_than_the_window() {
    let table = format!("wkt\n\"LINESTRING ({}2 1)\"\nPOINT (0 0)\n", "9 9,".repeat(300_000));
    run(table, "").gives("a,b\n0,1\n1,0\n");
}

#[test]
fn damage_that_could_hide_rows_is_never_skipped() {
    run("x,y,n\n0,0,\"a\n1,1,b\n", "--skip-invalid").fails(1, "line 2: a quote opens");
    let zipped = gzip(CLEAN);
    run(&zipped[..zipped.len() - 4], "--skip-invalid").fails(1, "gzip data is damaged");
    run(b"\xfd7zXZ\0", "").fails(1, "it is compressed with xz");
    run([0, 0, 0, 0, 1, 2, 3, 4], "").fails(1, "it is binary");
}

#[test]
fn a_last_row_of_totals_is_pointed_out() {
    let count = |table| Folder::new().pipe(table, "overlaps - --count");
    count("name,x,y\na,1,2\nTotal,1,2\n\n").gives_with_note("1\n", "looks like a total");
    count("name,x,y\nTotal,1,2\na,1,2\n").gives("1\n");
}

#[test]
fn one_pair_of_longitude_and_latitude_with_a_prefix_is_guessed_aloud() {
    for header in ["stop_lat,stop_lon", "Pickup Latitude,Pickup Longitude", "startLat,startLng"] {
        let table = format!("{header},flat\n0.5,1.5,3\n");
        Folder::new()
            .pipe(table, "locate - squares.csv")
            .gives_with_note("point,polygon\n0,1\n", "as the longitude and the latitude");
    }
    let two = "from_lon,from_lat,to_lon,to_lat\n0,0,1,1\n";
    Folder::new()
        .pipe(two, "closest -")
        .fails(1, r#""from_lon,from_lat" or "to_lon,to_lat" (--columns"#);
    Folder::new().pipe("from_lon,to_lat\n0,0\n", "closest -").fails(1, "found no header");
}
