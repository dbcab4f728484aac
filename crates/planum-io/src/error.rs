//! What can go wrong, worded for the user: where, what, and the way out.

use std::{fmt, io};

use crate::Layer;

pub(crate) type Result<T = (), E = Error> = std::result::Result<T, E>;

/// Why one row cannot be used. Unlike an [`Error`], it leaves the rest of the file readable.
pub(crate) type Flaw = String;

/// Why reading or writing stopped. Its text names the file, the place and the cause, and where an option
/// would help, its field in a [`Query`](crate::Query) or a [`Source`](crate::Source).
pub struct Error(Box<Details>);

struct Details {
    kind: ErrorKind,
    file: Option<String>,
    place: Option<String>,
    cause: String,
    /// Whether it is complete as it is, though it may name no file.
    is_placed: bool,
}

/// Whose fault an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An input is malformed, or the system failed to read or write.
    Data,
    /// The options cannot be honoured.
    Usage,
    /// The reader of the output has gone.
    Closed,
}

impl Error {
    /// Whose fault it is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// Restates the error of a question about `layers` with the file's name and row number.
    pub fn explain(error: planum::Error, layers: &[Layer]) -> Self {
        let in_file = |input, position| {
            let layer = Layer::of(layers, input)?;
            Some((layer.name(), layer.first_row + u64::from(layer.row(position)?)))
        };
        match error {
            planum::Error::InvalidRow { input, row, fault }
                if let Some((name, row)) = in_file(input, row) =>
            {
                match fault {
                    // Only the question finds this, so the reader cannot skip it.
                    planum::Fault::NotAxisParallel => {
                        Self::data(format!("{fault} (--in-place takes no others)"))
                            .at(format!("row {row}"))
                    }
                    _ => Self::bad_row(&fault.to_string(), format!("row {row}")),
                }
                .in_file(name)
            }
            planum::Error::SegmentsCross { input, a, a_segment, b, b_segment }
                if let (Some((name, a)), Some((_, b))) = (in_file(input, a), in_file(input, b)) =>
            {
                let pair = format!(
                    "segment {a_segment} of row {a} crosses segment {b_segment} of row {b}"
                );
                Self::data(format!("{pair} (`planum crossings --kind cross` lists all such pairs)"))
                    .in_file(name)
            }
            planum::Error::OutOfMemory { .. } => {
                let names: Vec<_> = layers.iter().map(Layer::name).collect();
                Self::data(format!("{error} (--memory sets a budget, if the command has it)"))
                    .in_file(&names.join(" and "))
            }
            planum::Error::NoVolume if let [layer] = layers => {
                Self::data(format!("{error} (--2d gives the hull of x and y)"))
                    .in_file(layer.name())
            }
            _ => Self::data(error),
        }
    }

    fn new(kind: ErrorKind, cause: impl fmt::Display) -> Self {
        Self(Box::new(Details {
            kind,
            file: None,
            place: None,
            cause: cause.to_string(),
            is_placed: false,
        }))
    }

    pub(crate) fn data(cause: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Data, cause)
    }

    pub(crate) fn usage(cause: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Usage, cause)
    }

    /// Whoever wanted the results has said to stop.
    pub(crate) fn stopped() -> Self {
        Self::new(ErrorKind::Closed, "the results are no longer wanted")
    }

    /// `detail` may quote the file, so it is made safe to print on a terminal.
    pub(crate) fn damaged(detail: impl fmt::Display) -> Self {
        let detail: String = detail.to_string().chars().take(300).collect();
        Self::data(format!("it is damaged or cut short: {}", detail.replace(char::is_control, " ")))
    }

    pub(crate) fn miscounted(what: &str, claimed: impl fmt::Display, found: u64) -> Self {
        Self::damaged(format!("it claims {claimed} {what} and has {found}"))
    }

    /// Checks that something which a decoder will hold whole fits in `room`, and in the process.
    pub(crate) fn unless_it_fits(what: &str, bytes: usize, room: usize) -> Result {
        let mut probe = Vec::<u8>::new();
        let limit = if bytes > room && room < usize::MAX / 4 {
            "--memory, half of which may go to it"
        } else if probe.try_reserve_exact(bytes).is_err() {
            "the memory that there is; is the file damaged?"
        } else {
            std::hint::black_box(probe);
            return Ok(());
        };
        let size = bytes.div_ceil(1 << 20);
        Err(Self::data(format!("{what} is held whole, and at {size} MiB is too large for {limit}")))
    }

    pub(crate) fn bad_row(flaw: &str, place: String) -> Self {
        Self::data(format!("{flaw} (--skip-invalid skips such rows)")).at(place)
    }

    pub(crate) fn at(mut self, place: String) -> Self {
        self.0.place = Some(place);
        self
    }

    /// Keeps the readers that it passes through from naming their files in it.
    pub(crate) fn placed(mut self) -> Self {
        self.0.is_placed = true;
        self
    }

    /// Names the file, unless one is named already.
    pub(crate) fn or_in(self, name: &str) -> Self {
        let is_own =
            |place: &String| place.strip_prefix(name).is_some_and(|rest| rest.starts_with(", "));
        if self.0.place.as_ref().is_some_and(is_own) {
            return self.placed();
        }
        if self.0.file.is_some() || self.0.is_placed { self } else { self.in_file(name) }
    }

    /// The whole text, in which `reword` has been applied to the cause.
    pub(crate) fn describe(&self, reword: impl Fn(&str) -> String) -> String {
        let cause = reword(&self.0.cause);
        match (&self.0.file, &self.0.place) {
            (Some(file), Some(place)) => format!("{file}, {place}: {cause}"),
            (Some(one), None) | (None, Some(one)) => format!("{one}: {cause}"),
            (None, None) => cause,
        }
    }

    pub(crate) fn in_file(mut self, name: &str) -> Self {
        self.0.file = Some(name.to_owned());
        self
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::new(ErrorKind::Closed, error),
            _ => Self::data(error),
        }
    }
}

impl From<arrow_schema::ArrowError> for Error {
    fn from(error: arrow_schema::ArrowError) -> Self {
        Self::data(error)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.describe(crate::wording::with_fields))
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Error")
            .field("kind", &self.kind())
            .field("text", &self.to_string())
            .finish()
    }
}

impl std::error::Error for Error {}

/// The start of some input, quoted and safe to print on a terminal.
pub(crate) fn excerpt(text: impl AsRef<[u8]>) -> String {
    const LONGEST: usize = 60;
    let text = text.as_ref();
    let shown = String::from_utf8_lossy(&text[..text.len().min(LONGEST)]);
    format!("{shown:?}{}", if text.len() > LONGEST { "..." } else { "" })
}
