//! The size that `--memory` takes.

/// What the option takes at least.
const MINIMUM: usize = 4 << 10;

/// Parses a size such as `4K`, `64M` or `1.5GiB`, in powers of 1024.
pub fn parse_size(text: &str) -> Result<usize, &'static str> {
    let text = text.trim().to_ascii_uppercase();
    let (number, unit) =
        text.split_at(text.find(|c: char| c.is_ascii_alphabetic()).unwrap_or(text.len()));
    let prefix = unit
        .strip_suffix("IB")
        .filter(|prefix| !prefix.is_empty())
        .or(unit.strip_suffix('B'))
        .unwrap_or(unit);
    let power = ["", "K", "M", "G", "T"].iter().position(|&known| known == prefix);
    let (Ok(number), Some(power)) = (number.trim().parse::<f64>(), power) else {
        return Err("it must be a size such as 4K, 64M or 2G");
    };
    Some((number * 1024f64.powi(power as i32)) as usize)
        .filter(|&bytes| bytes >= MINIMUM)
        .ok_or("it must be at least 4K")
}

#[test]
fn sizes_are_in_powers_of_1024() {
    for (text, bytes) in
        [("4096", 4096), ("4k", 4096), ("64M", 64 << 20), ("1.5 GiB", 3 << 29), ("2MB", 2 << 20)]
    {
        assert_eq!(parse_size(text), Ok(bytes));
    }
    for text in ["", "M", "4095", "-5M", "5X", "1e9", "inf", "9999iB"] {
        assert!(parse_size(text).is_err(), "{text}");
    }
}
