//! Files that are cut short, corrupt, or larger than memory.

use std::sync::Arc;

use arrow_array::{ArrayRef, StructArray};
use arrow_ipc::CompressionType;
use parquet::basic::{Compression, Encoding};
use planum_io::{Keep, ReadOptions, Shape, Source, read};

use super::files::{self, geo, parquet_with, points};
use crate::Folder;

fn samples() -> Vec<(&'static str, Vec<u8>)> {
    let [shp, _] = files::shp(&[&[&files::square(0.0, 9.0), &files::square(1.0, 2.0)]]);
    let dbf = files::dbf(0, &[("name", b'C', 4, 0)], &[b" p0"]);
    let [file, _] = files::arrow(&points(3), Some(CompressionType::ZSTD));
    let [_, stream] = files::arrow(&points(3), None);
    vec![
        ("a.parquet", parquet_with(&points(3), geo("").set_compression(Compression::SNAPPY))),
        ("a.arrow", file),
        ("a.arrows", stream),
        ("a.fgb", files::flatgeobuf(3)),
        ("a.gpkg", files::geopackage(&[("t", 3)], "")),
        ("a.zip", files::zip(&[("a.shp", &shp), ("a.dbf", &dbf)])),
        ("a.shp", shp),
    ]
}

/// The notes, or the error.
fn outcome(folder: &Folder, name: &str, bytes: &[u8]) -> Result<String, String> {
    // Overwriting a file makes some file systems wait for the disk.
    let _ = std::fs::remove_file(folder.path(name));
    std::fs::write(folder.path(name), bytes).unwrap();
    let mut options = ReadOptions::default();
    options.keep = Keep::All;
    let layers = read(&[Source::new(folder.path(name), Shape::Boxes)], &options);
    layers.map(|layers| layers[0].notes().concat()).map_err(|error| error.to_string())
}

#[test]
fn no_file_that_is_cut_short_passes_for_whole() {
    let folder = Folder::new();
    for (name, bytes) in samples() {
        assert!(outcome(&folder, name, &bytes).is_ok());
        for len in 0..bytes.len() {
            match outcome(&folder, name, &bytes[..len]) {
                Ok(notes) => assert!(notes.contains("no end marker"), "{name} at {len}"),
                Err(error) => assert!(error.contains(name), "{error}"),
            }
        }
    }
}

#[test]
fn a_changed_byte_is_harmless_or_an_error_with_the_files_name() {
    let folder = Folder::new();
    for (name, whole) in samples() {
        let mut errors = 0;
        for at in 0..whole.len() {
            let mut bytes = whole.clone();
            bytes[at] ^= [0xff, 0x40, 0x01][at % 3];
            if let Err(error) = outcome(&folder, name, &bytes) {
                assert!(error.contains(name), "{error}");
                errors += 1;
            }
        }
        assert!(errors > 20, "{name}");
    }
}

#[test]
fn a_schema_nested_without_end_is_refused() {
    let mut column = points(1).column(0).clone();
    for _ in 0..33 {
        column = Arc::new(StructArray::try_from(vec![("a", column)]).unwrap()) as ArrayRef;
    }
    let file = files::parquet(&files::batch([("a", column)]));
    Folder::new().with("a", file).list("a").fails(1, "nests more than 32 deep");
}

#[cfg(target_os = "linux")]
mod capped {
    use super::*;
    use crate::memory::limited;

    /// Overwrites the bytes from where `old` first stands.
    fn patched(mut bytes: Vec<u8>, old: &[u8], new: &[u8]) -> Vec<u8> {
        let at = bytes.windows(old.len()).position(|window| window == old).unwrap();
        bytes[at..at + new.len()].copy_from_slice(new);
        bytes
    }

    #[test]
    fn a_claim_of_billions_is_an_error_within_512_mib() {
        let [shp, _] = files::shp(&[&[&files::square(0.0, 9.0)]]);
        let dbf = patched(files::dbf(0, &[], &[b" "]), &[1, 0, 0, 0], &[0xff; 4]);
        let [_, stream] = files::arrow(&points(78), None);
        let plain = || geo("").set_dictionary_enabled(false);
        let geometry = points(77).project(&[1]).unwrap();
        let snappy = parquet_with(&geometry, plain().set_compression(Compression::SNAPPY));
        let delta = parquet_with(&geometry, plain().set_encoding(Encoding::DELTA_BYTE_ARRAY));
        let (count, billions) = (77_u64.to_le_bytes(), 4_000_000_000_u64.to_le_bytes());
        for file in [
            patched(files::flatgeobuf(77), &count, &billions),
            patched(stream, &count, &billions),
            patched(shp.clone(), &[1, 0, 0, 0, 5, 0, 0, 0], &[1, 0, 0, 0, 255, 255, 255, 127]),
            files::zip(&[("a.shp", &shp), ("a.dbf", &dbf)]),
            patched(files::geopackage(&[("t", 3)], ""), &[0, 0, 0, 4], &[0x7f, 0, 0, 4]),
            // The first page's header: 2 GiB unpacked, 8 bytes packed.
            patched(snappy, b"PAR1", b"PAR1\x15\0\x15\xfe\xff\xff\xff\x0f\x15\x10\0"),
            patched(delta, b"\x80\x01\x04\x4d", b"\x80\x01\x04\xff\xff\xff\xff\x07\0"),
        ] {
            let folder = Folder::new().with("big", file);
            let (status, _, message) = limited(&folder, "ulimit -d 524288", "overlaps big");
            assert!(status == Some(1) && message.starts_with("planum: big"), "{message}");
            assert_eq!(message.lines().count(), 1);
        }
    }

    #[test]
    fn a_decoders_panic_is_one_line_of_error() {
        let [_, stream] = files::arrow(&points(78), None);
        // The length of the buffer that holds 77 points.
        let file = patched(stream, &(77 * 21_u64).to_le_bytes(), &[0xff; 4]);
        let outcome = Folder::new().with("a", file).list("a");
        outcome.fails(1, "planum: a: it is damaged or cut short");
        assert_eq!(outcome.err.lines().count(), 1);
    }

    #[test]
    fn files_larger_than_the_memory_are_streamed() {
        // The coordinates of so many boxes alone are over the cap.
        const ROWS: u32 = 1_200_000;
        let (rows, cap) = (points(ROWS).project(&[1]).unwrap(), "ulimit -d 33792");
        let settings = geo("").set_dictionary_enabled(false).set_compression(Compression::SNAPPY);
        let [_, stream] = files::arrow(&rows, None);
        for file in [parquet_with(&rows, settings), stream] {
            let folder = Folder::new().with("a", file);
            let job = "overlaps a squares.csv --count --threads 2";
            assert_eq!(limited(&folder, cap, job).0, Some(1));
            assert_eq!(limited(&folder, cap, &format!("{job} --memory 1M")).1, "4\n");
        }
        let [packed, _] = files::arrow(&rows, Some(CompressionType::LZ4_FRAME));
        let refused = Folder::new().with("a", packed).list("--memory 1M a");
        refused
            .fails(1, "a compressed batch is held whole, and at 25 MiB is too large for --memory");
    }
}
