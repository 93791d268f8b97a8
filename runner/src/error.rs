//! The runner's one error type: a message for a person and, where there is one, the line at fault.

use std::{
    fmt::{self, Display},
    io::{IsTerminal, Write},
    ops::Range,
    path::{Path, PathBuf},
};

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug)]
pub struct Error {
    message: String,
    place: Option<Box<Place>>,
}

#[derive(Debug)]
struct Place {
    path: PathBuf,
    text: String,
    span: Range<usize>,
}

impl Error {
    /// An error that says what is wrong and then, after a semicolon, the cure.
    pub fn new(message: impl Display) -> Self {
        Self { message: message.to_string(), place: None }
    }

    /// `cannot <action> <path>: <cause>`.
    pub fn file(action: &str, path: &Path, cause: impl Display) -> Self {
        Self::new(format!("cannot {action} {}: {cause}", path.display()))
    }

    /// The same error at the same place, as the cause of `cannot <action> <path>`.
    pub fn in_file(self, action: &str, path: &Path) -> Self {
        Self { place: self.place, ..Self::file(action, path, self.message) }
    }

    /// Points at the bytes `span` of `text`, which was read from `path`.
    pub fn at(self, path: &Path, text: &str, span: Range<usize>) -> Self {
        let span = if text.get(span.clone()).is_some() { span } else { 0..0 };
        let place = Place { path: path.to_owned(), text: text.to_owned(), span };
        Self { place: Some(Box::new(place)), ..self }
    }

    pub fn print(&self) {
        let mut stderr = std::io::stderr();
        let colour = cfg!(unix) && stderr.is_terminal() && std::env::var_os("NO_COLOR").is_none();
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        // With stderr closed there is nobody left to tell.
        let _ = writeln!(stderr, "{}", self.render(&renderer));
    }

    pub fn render(&self, renderer: &Renderer) -> String {
        let Some(place) = &self.place else {
            return format!("error: {}", self.message);
        };
        let snippet = Snippet::source(&place.text)
            .path(place.path.to_string_lossy())
            .annotation(AnnotationKind::Primary.span(place.span.clone()));
        renderer.render(&[Level::ERROR.primary_title(&self.message).element(snippet)])
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// Prints a command's answer. A reader that has left, as `head` does, is no error.
pub fn print(text: impl Display) -> Result<()> {
    match write!(std::io::stdout().lock(), "{text}") {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Error::new(format!("cannot print: {error}")))
        }
        _ => Ok(()),
    }
}
