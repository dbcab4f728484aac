//! Half a surrogate pair, which JavaScript leaves when it cuts a text within an emoji. JSON allows
//! the escape, but the parser does not.

use jiter::{JiterError, JiterErrorType, JsonErrorType};

/// The length of one escape, such as `\ud83d`.
const ESCAPE: usize = 6;

pub(super) fn may_be_cause(error: &JiterError) -> bool {
    use JsonErrorType::{LoneLeadingSurrogateInHexEscape, UnexpectedEndOfHexEscape};
    matches!(
        error.error_type,
        JiterErrorType::JsonError(LoneLeadingSurrogateInHexEscape | UnexpectedEndOfHexEscape)
    )
}

/// Overwrites each lone half with the escape of U+FFFD, and returns their number. `json` starts
/// outside any string. Unless it has `ended`, a half near its end may yet get its partner.
pub(super) fn mend(json: &mut [u8], ended: bool) -> usize {
    let unit_at = |json: &[u8], at: usize| {
        let digits = json.get(at..at + ESCAPE)?.strip_prefix(br"\u")?;
        u16::from_str_radix(str::from_utf8(digits).ok()?, 16).ok()
    };
    let (mut at, mut mended) = (0, 0);
    while let Some(skipped) = json.get(at..).and_then(|rest| memchr::memchr(b'\\', rest))
        && (ended || at + skipped + 2 * ESCAPE <= json.len())
    {
        at += skipped;
        at += match (unit_at(json, at), unit_at(json, at + ESCAPE)) {
            (Some(0xd800..0xdc00), Some(0xdc00..0xe000)) => 2 * ESCAPE,
            (Some(0xd800..0xe000), _) => {
                json[at..at + ESCAPE].copy_from_slice(br"\ufffd");
                mended += 1;
                ESCAPE
            }
            _ => 2,
        };
    }
    mended
}
