//! Telling rows from comments, and cutting a row into cells.

/// Stands for a line break within a quoted cell, so that every row is one line.
pub(super) const INNER_BREAK: u8 = 0x0b;

/// In the order that breaks a tie. A space stands for any run of blanks.
pub(super) const SEPARATORS: [u8; 5] = *b"\t;|, ";

/// What a spreadsheet shows for a failed formula. These are bad values, not comments.
const FAILED_FORMULAS: [&[u8]; 7] =
    [b"#N/A", b"#DIV/0!", b"#VALUE!", b"#REF!", b"#NUM!", b"#NAME?", b"#NULL!"];

/// The text of a comment line.
pub(super) fn comment(line: &[u8]) -> Option<&[u8]> {
    let line = line.trim_ascii_start();
    let marks = match line {
        [b'#', ..] if FAILED_FORMULAS.iter().any(|it| line.starts_with(it)) => return None,
        [b'#' | b'%' | b'!', ..] | [b'/', b'/', ..] => line.iter().take_while(|&&it| it == line[0]),
        _ => return None,
    };
    Some(&line[marks.count()..])
}

/// Whether a line is neither a comment nor a row of empty cells.
#[inline]
pub(super) fn is_row(line: &[u8]) -> bool {
    let is_filler =
        |byte: &u8| byte.is_ascii_whitespace() || SEPARATORS.contains(byte) || *byte == b'"';
    matches!(line.first(), Some(b'0'..=b'9' | b'-'))
        || comment(line).is_none() && !line.iter().all(is_filler)
}

/// The cells of a row, without the blanks and the quotes around them.
pub(super) struct Cells<'a> {
    rest: Option<&'a [u8]>,
    separator: u8,
}

pub(super) fn cells(line: &[u8], separator: u8) -> Cells<'_> {
    Cells { rest: Some(line), separator }
}

impl<'a> Iterator for Cells<'a> {
    type Item = &'a [u8];

    #[inline]
    fn next(&mut self) -> Option<&'a [u8]> {
        let (mut rest, separator) = (self.rest?, self.separator);
        while let [first, tail @ ..] = rest
            && first.is_ascii_whitespace()
            && (*first != separator || separator == b' ')
        {
            rest = tail;
        }
        if separator == b' ' && matches!(rest, [] | [b'#', ..]) {
            return None;
        }
        let skipped = closing_quote(rest).unwrap_or(0);
        let len = match separator {
            b' ' => memchr::memchr2(b' ', b'\t', &rest[skipped..]),
            _ => memchr::memchr(separator, &rest[skipped..]),
        };
        let end = len.map_or(rest.len(), |len| skipped + len);
        self.rest = rest.get(end + 1..);
        Some(match rest[..end].trim_ascii_end() {
            [b'"', inner @ .., b'"'] => inner.trim_ascii(),
            cell => cell,
        })
    }
}

/// Where the quotes close that `text` opens with. Within them, a quote is written twice.
#[inline]
fn closing_quote(text: &[u8]) -> Option<usize> {
    let mut end = 0;
    while text.get(end) == Some(&b'"') {
        end += memchr::memchr(b'"', &text[end + 1..])? + 2;
    }
    end.checked_sub(1)
}

/// Replaces the line breaks within quoted cells.
pub(super) fn join_quoted_lines(text: &mut [u8]) {
    let is_edge = |byte: Option<&u8>| byte.is_none_or(|byte| b"\t;|,\r\n".contains(byte));
    let (mut from, mut line) = (0, 0);
    while let Some(found) = memchr::memchr(b'"', &text[from..]) {
        let open = from + found;
        line = memchr::memrchr(b'\n', &text[from..open]).map_or(line, |at| from + at + 1);
        from = open + 1;
        if !is_edge(text[..open].last()) || b"#%!".contains(&text[line]) {
            continue;
        }
        let Some(close) = closing_quote(&text[open..]).map(|len| open + len) else { return };
        if is_edge(text.get(close + 1)) {
            let breaks = text[open..close].iter_mut().filter(|byte| **byte == b'\n');
            breaks.for_each(|byte| *byte = INNER_BREAK);
            from = close + 1;
        }
    }
}
