//! A sliding window on an input as UTF-8: the one place that decodes text and counts lines.
//!
//! UTF-8 passes through unchecked. Readers check the cells that they keep, so a stray byte in
//! another column stops nothing.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::stream::Stream;
use crate::error::{Error, Result};

/// The bytes read at a time: few enough to be parsed in cache, enough to judge a file by.
pub(super) const CHUNK: usize = 1 << 18;
/// The longest record or feature. It bounds what a quote or bracket left open can swallow.
const LONGEST_ITEM: usize = 1 << 30;

enum Decoding {
    /// All has been ASCII so far.
    Undecided,
    Utf8,
    Other(Decoder),
}

pub(super) struct Text<'a> {
    stream: Stream<'a>,
    decoding: Decoding,
    /// What text that is not Unicode is in, if the user or the file said.
    code_page: Option<&'static Encoding>,
    guess: Option<&'static Encoding>,
    /// The longest item that memory allows.
    longest: usize,
    window: Vec<u8>,
    start: usize,
    ended: bool,
    /// The line ends that have left the window, and whether the last byte to leave was a CR.
    lines: u64,
    after_cr: bool,
}

impl<'a> Text<'a> {
    /// Opens the window on the first [`CHUNK`] bytes.
    pub(super) fn new(
        mut stream: Stream<'a>,
        code_page: Option<&'static Encoding>,
        longest: usize,
    ) -> Result<Self> {
        let mut window = Vec::new();
        let ended = !stream.append(&mut window, CHUNK)?;
        let marked = Encoding::for_bom(&window).or_else(|| Some((unmarked_utf16(&window)?, 0)));
        window.drain(..marked.map_or(0, |(_, mark)| mark));
        let mut text = Self {
            stream,
            decoding: marked.map_or(Decoding::Undecided, |(encoding, _)| decoding(encoding)),
            code_page: code_page.or_else(|| super::kml::declared_code_page(&window)),
            guess: None,
            longest,
            window,
            start: 0,
            ended,
            lines: 0,
            after_cr: false,
        };
        text.decode(0)?;
        if text.window.iter().take(8).any(|&byte| byte == 0) {
            return Err(Error::data("it is binary or UTF-32, and in no format that planum reads"));
        }
        Ok(text)
    }

    /// What has been read and not yet consumed.
    #[inline]
    pub(super) fn rest(&self) -> &[u8] {
        &self.window[self.start..]
    }

    pub(super) fn rest_mut(&mut self) -> &mut [u8] {
        &mut self.window[self.start..]
    }

    /// Whether `rest` reaches the end of the input.
    pub(super) fn ended(&self) -> bool {
        self.ended
    }

    pub(super) fn consume(&mut self, len: usize) {
        self.start += len;
    }

    /// The line on which an offset into `rest` lies. It takes a pass over the window.
    pub(super) fn line(&self, offset: usize) -> String {
        self.lines()(offset)
    }

    /// As [`line`](Self::line), for several threads at once.
    pub(super) fn lines(&self) -> impl Fn(usize) -> String + Sync + Copy {
        let Self { ref window, start, lines, after_cr, .. } = *self;
        move |offset| {
            let before = &window[..(start + offset).min(window.len())];
            format!("line {}", lines + line_ends(before, after_cr) + 1)
        }
    }

    /// The code page, if it had to be guessed.
    pub(super) fn guess(&self) -> Option<&'static str> {
        self.guess.map(Encoding::name)
    }

    /// Lengthens `rest`, at least to double, so that parsing an item again stays linear in all.
    pub(super) fn read_more(&mut self) -> Result {
        let gone = &self.window[..self.start];
        self.lines += line_ends(gone, self.after_cr);
        self.after_cr = gone.last().map_or(self.after_cr, |&byte| byte == b'\r');
        self.window.drain(..std::mem::take(&mut self.start));
        let kept = self.window.len();
        if kept >= self.longest {
            return Err(Error::data(super::TOO_LARGE).at(self.line(0)));
        }
        if kept >= LONGEST_ITEM {
            return Err(Error::data("a row is over 1 GiB; is a quote left open?").at(self.line(0)));
        }
        self.ended =
            !self.stream.append(&mut self.window, kept.min(self.longest - kept).max(CHUNK))?;
        self.decode(kept)
    }

    /// Lengthens `rest` to so many bytes, if the input has them.
    pub(super) fn read_ahead(&mut self, len: usize) -> Result {
        while self.rest().len() < len && !self.ended {
            let kept = self.window.len();
            self.ended = !self.stream.append(&mut self.window, CHUNK)?;
            self.decode(kept)?;
        }
        Ok(())
    }

    /// Turns the raw bytes in `window[from..]` into UTF-8.
    fn decode(&mut self, from: usize) -> Result {
        if matches!(self.decoding, Decoding::Undecided) && !self.window[from..].is_ascii() {
            // The first such byte may be the window's last.
            self.ended = self.ended || !self.stream.append(&mut self.window, CHUNK)?;
            self.decoding = decoding(self.choose(from));
        }
        let Decoding::Other(decoder) = &mut self.decoding else { return Ok(()) };
        let raw = self.window.split_off(from);
        let room = decoder.max_utf8_buffer_length_without_replacement(raw.len());
        self.window.resize(from + room.ok_or_else(|| Error::data("out of memory"))?, 0);
        let (result, _, len) =
            decoder.decode_to_utf8_without_replacement(&raw, &mut self.window[from..], self.ended);
        self.window.truncate(from + len);
        if result != DecoderResult::InputEmpty {
            let name = decoder.encoding().name();
            let cause = format!("the text is not valid {name} (--encoding names a code page)");
            return Err(Error::data(cause).at(self.line(from + len)));
        }
        Ok(())
    }

    fn choose(&mut self, from: usize) -> &'static Encoding {
        let sample = &self.window[from..];
        if is_mostly_utf8(sample) {
            return UTF_8;
        }
        self.code_page.unwrap_or_else(|| *self.guess.insert(guess_code_page(sample, self.ended)))
    }
}

pub(super) fn guess_code_page(sample: &[u8], is_whole: bool) -> &'static Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(sample, is_whole);
    detector.guess(None, Utf8Detection::Deny)
}

fn decoding(encoding: &'static Encoding) -> Decoding {
    match encoding == UTF_8 {
        true => Decoding::Utf8,
        false => Decoding::Other(encoding.new_decoder_without_bom_handling()),
    }
}

/// A code page seldom forms valid sequences by chance; damaged UTF-8 has mostly valid ones.
pub(super) fn is_mostly_utf8(sample: &[u8]) -> bool {
    let (mut valid, mut invalid) = (0, 0);
    for chunk in sample.utf8_chunks() {
        valid += chunk.valid().bytes().filter(|&byte| byte >= 0xc0).count();
        invalid += usize::from(!chunk.invalid().is_empty());
    }
    valid > 2 * invalid
}

/// Digits and delimiters in UTF-16 have a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = &bytes[..bytes.len().min(512)];
    let zeros = |first| head.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    let mostly = |these, those| zeros(these) > head.len() / 8 + 4 * zeros(those);
    mostly(1, 0).then_some(UTF_16LE).or(mostly(0, 1).then_some(UTF_16BE))
}

/// Counts LF, CR LF and CR alike.
fn line_ends(bytes: &[u8], after_cr: bool) -> u64 {
    let lone_crs = memchr::memchr_iter(b'\r', bytes).filter(|at| bytes.get(at + 1) != Some(&b'\n'));
    let counted_before = after_cr && bytes.first() == Some(&b'\n');
    let ends = memchr::memchr_iter(b'\n', bytes).count() + lone_crs.count();
    (ends - usize::from(counted_before)) as u64
}
