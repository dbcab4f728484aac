use crate::{Folder, gzip};

fn npy(descr: &str, fortran: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': '{descr}', 'fortran_order': {fortran}, 'shape': {shape}, }}");
    [b"\x93NUMPY\x01\x00\x76\x00", format!("{header:117}\n").as_bytes(), data].concat()
}

fn doubles(shape: &str, values: &[f64]) -> Vec<u8> {
    npy("<f8", "False", shape, bytemuck::cast_slice(values))
}

#[test]
fn every_type_and_order_gives_the_same_pairs() {
    let boxes = [[-3, -3, 0, 0], [5, 5, 6, 6], [0, -1, 5, 5]];
    for kind in ["f8", "f4", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8"] {
        for (order, fortran) in [('<', "False"), ('>', "False"), ('<', "True")] {
            let bytes = |at: usize| {
                let value: i16 =
                    if fortran == "True" { boxes[at % 3][at / 3] } else { boxes[at / 4][at % 4] };
                let value = value + if kind.starts_with('u') { 126 } else { 0 };
                let mut bytes = match kind {
                    "f8" => f64::from(value).to_le_bytes().to_vec(),
                    "f4" => f32::from(value).to_le_bytes().to_vec(),
                    _ => i64::from(value).to_le_bytes()[..kind[1..].parse().unwrap()].to_vec(),
                };
                if order == '>' {
                    bytes.reverse();
                }
                bytes
            };
            let data: Vec<u8> = (0..12).flat_map(bytes).collect();
            let file = npy(&format!("{order}{kind}"), fortran, "(3, 4)", &data);
            let folder = Folder::new().with("a.npy", &file);
            folder.run("overlaps a.npy --sorted").gives("a,b\n0,2\n1,2\n");
            folder
                .pipe(gzip(file), "overlaps a.npy - --interiors --sorted")
                .gives("a,b\n0,0\n1,1\n2,2\n");
        }
    }
}

#[test]
fn different_types_are_compared_exactly() {
    let single =
        npy("<f4", "False", "(1, 4)", bytemuck::cast_slice(&[0.0, 0.0, 16_777_216_f32, 1.0]));
    let whole = [16_777_217, 0, 16_777_218, 1, 16_777_216, 0, 16_777_217, 1];
    let whole = npy("<i4", "False", "(2, 4)", bytemuck::cast_slice::<i32, _>(&whole));
    Folder::new().with("a", single).with("b", whole).run("overlaps a b").gives("a,b\n0,1\n");
}

#[test]
fn points_have_two_or_three_columns() {
    let folder = Folder::new()
        .with("flat", npy("<f4", "False", "(2, 2)", bytemuck::cast_slice(&[9_f32, 9.0, 1.5, 0.5])))
        .with("tall", doubles("(2, 3)", &[9.0, 9.0, 0.0, 1.5, 0.5, f64::NAN]))
        .with("wide", doubles("(1, 4)", &[0.0; 4]))
        .with("none", doubles("(0,)", &[]));
    folder.run("locate flat squares.csv").gives("point,polygon\n1,1\n");
    folder.run("locate tall squares.csv").gives("point,polygon\n1,1\n");
    folder.run("locate none squares.csv").gives("point,polygon\n");
    folder.run("locate wide squares.csv").fails(1, "wide: it has 4 columns");
}

#[test]
fn a_bad_row_is_named_or_skipped() {
    let nan = doubles("(3, 4)", &[[0.0; 4], [f64::NAN; 4], [0.0; 4]].concat());
    let inexact = [[0; 4], [0, 0, 0, (1_i64 << 53) + 1], [0, i64::MIN, 0, 1 << 60]];
    let inexact = npy("<i8", "False", "(3, 4)", bytemuck::cast_slice(&inexact));
    for (file, cause) in [(nan, "a coordinate is NaN"), (inexact, "the integer 9007199254740993")] {
        let folder = Folder::new().with("a.npy", file);
        folder.run("overlaps squares.csv a.npy").fails(1, &format!("a.npy, row 1: {cause}"));
        folder.run("overlaps a.npy --skip-invalid").gives_with_note("a,b\n0,2\n", "skipped 1");
    }
}

#[test]
fn a_malformed_file_is_refused() {
    for (file, cause) in [
        (doubles("(2, 4)", &[0.0; 7]), "cut short"),
        (doubles("(1, 4)", &[0.0; 8]), "several arrays"),
        (doubles("(4611686018427387904, 4)", &[]), "cut short"),
        (doubles("(1, 2, 2)", &[0.0; 4]), "3 dimensions"),
        (npy("|O", "False", "(1, 4)", &[]), "dtype is \"|O\""),
        (doubles("(1, 4)", &[0.0; 4])[..40].to_vec(), "header is damaged"),
        (b"1,2".to_vec(), "not a .npy file"),
    ] {
        Folder::new().with("a.npy", file).run("overlaps a.npy").fails(1, cause);
    }
}
