//! Any bytes, as a file of whichever format they look like, are read or refused by the file's name.
//! The length chooses the options, so that real files serve as seeds.

#![no_main]

use std::sync::LazyLock;

use planum_io::{Keep, Numbers, ReadOptions, Shape, Source};

static FOLDER: LazyLock<tempfile::TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let path = FOLDER.path().join("input");
    std::fs::write(&path, bytes).unwrap();
    let mut options = ReadOptions::default();
    options.keep = if bytes.len().is_multiple_of(2) { Keep::All } else { Keep::Nothing };
    options.skip_invalid = bytes.len().is_multiple_of(3);
    options.memory = (bytes.len().is_multiple_of(7)).then_some(4096);
    let shapes = [
        Shape::Geometries,
        Shape::PointsWithZOrGeometries,
        Shape::Boxes,
        Shape::Lines,
        Shape::Polygons,
    ];
    for shape in [Shape::Boxes, shapes[bytes.len() % 5]] {
        match planum_io::read(&[Source::new(&path, shape)], &options).as_deref() {
            Ok([layer]) if shape == Shape::Geometries => assert!(layer.geometries().is_ok()),
            Ok([layer]) if shape == Shape::Polygons => assert!(layer.polygons().is_ok()),
            Ok(layers) => assert_eq!(layers.len(), 1),
            Err(error) => assert!(error.to_string().contains("input"), "{error}"),
        }
    }
    if let Err(error) = Numbers::read(&path) {
        assert!(error.to_string().contains("input"), "{error}");
    }
});
