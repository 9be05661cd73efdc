//! Numbers as people write them.

const CURRENCIES: [char; 5] = ['$', '€', '£', '¥', '₹'];

/// The mark between a number's whole part and its fraction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Decimal {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

/// What a number's own spelling says about the decimal mark.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Evidence {
    /// It reads the same with either, as `12` does.
    Neither,
    /// It reads with only this one, as `0,5` does.
    Only(Decimal),
    /// It holds this mark, which may instead group thousands, as in `1,234`.
    Ambiguous(Decimal),
}

impl Decimal {
    /// The mark itself.
    pub fn mark(self) -> char {
        match self {
            Self::Point => '.',
            Self::Comma => ',',
        }
    }

    /// The mark that may then group thousands.
    #[must_use]
    pub fn other(self) -> Self {
        match self {
            Self::Point => Self::Comma,
            Self::Comma => Self::Point,
        }
    }

    /// The value of a cell, which may be infinite but is never NaN.
    #[inline]
    pub fn parse(self, text: &str) -> Option<f64> {
        if self == Self::Point
            && let Ok(value) = fast_float2::parse::<f64, _>(text)
        {
            return (!value.is_nan()).then_some(value);
        }
        self.parse_dressed(text)
    }

    /// Rewrites the number plainly, then parses that, so that it rounds as the plain one would.
    fn parse_dressed(self, text: &str) -> Option<f64> {
        let (negative, body) = without_sign(text);
        if ["inf", "infinity", "∞", "1.#inf"].iter().any(|word| body.eq_ignore_ascii_case(word)) {
            return Some(if negative { f64::NEG_INFINITY } else { f64::INFINITY });
        }
        // A spreadsheet's accounting format writes zero as `$ -`.
        if negative && body.is_empty() && text.contains(CURRENCIES) {
            return Some(0.0);
        }
        let mut plain = [0; 96];
        let mut length = 0;
        let mut groups = Groups::default();
        let mut in_whole_part = true;
        for c in body.chars() {
            let byte = match c {
                '0'..='9' => c as u8,
                '０'..='９' => b'0' + (c as u32 - '０' as u32) as u8,
                '．' if self == Self::Point => b'.',
                _ if c == self.mark() => b'.',
                'e' | 'E' | 'D' => b'e',
                '+' if length > 0 => b'+',
                '-' | '−' if length > 0 => b'-',
                '.' | ',' | '\'' | '’' | ' ' | '\u{a0}' | '\u{202f}' | '\u{2009}' => {
                    (in_whole_part && plain[0] != b'0' && groups.separate(c)).then_some(())?;
                    continue;
                }
                _ => return None,
            };
            in_whole_part &= byte.is_ascii_digit();
            groups.digits += usize::from(in_whole_part);
            *plain.get_mut(length)? = byte;
            length += 1;
        }
        let value = fast_float2::parse::<f64, _>(&plain[..length]).ok()?;
        (groups.separator.is_none() || groups.digits == 3).then_some(if negative {
            -value
        } else {
            value
        })
    }
}

/// The groups of digits before the decimal mark.
#[derive(Default)]
struct Groups {
    separator: Option<char>,
    digits: usize,
}

impl Groups {
    /// Whether a group may end here. India writes 12,34,567.
    fn separate(&mut self, separator: char) -> bool {
        let digits = std::mem::take(&mut self.digits);
        match self.separator.replace(separator) {
            None => (1..=3).contains(&digits),
            Some(first) => first == separator && (digits == 3 || digits == 2 && first == ','),
        }
    }
}

/// Takes off a sign, written before, after or as brackets, and a currency or percent sign.
fn without_sign(text: &str) -> (bool, &str) {
    fn bare(text: &str) -> &str {
        text.trim_matches(|c| {
            CURRENCIES.contains(&c) || matches!(c, '%' | ' ' | '\u{a0}' | '\u{202f}')
        })
    }
    const MINUS: [char; 4] = ['-', '−', '–', '－'];
    let text = bare(text);
    let negated = (text.strip_prefix(MINUS).or_else(|| text.strip_suffix(MINUS)))
        .or_else(|| text.strip_prefix('(')?.strip_suffix(')'));
    (negated.is_some(), bare(negated.or_else(|| text.strip_prefix('+')).unwrap_or(text)))
}

/// `None` if the cell is not a number.
pub fn evidence(text: &str) -> Option<Evidence> {
    match (Decimal::Point.parse(text), Decimal::Comma.parse(text)) {
        (None, None) => None,
        (Some(_), None) => Some(Evidence::Only(Decimal::Point)),
        (None, Some(_)) => Some(Evidence::Only(Decimal::Comma)),
        (Some(point), Some(comma)) if point == comma => Some(Evidence::Neither),
        _ if text.contains('.') => Some(Evidence::Ambiguous(Decimal::Point)),
        _ => Some(Evidence::Ambiguous(Decimal::Comma)),
    }
}

/// What agencies put after a value that is estimated, provisional or revised, or at a break.
const FLAGS: [&str; 10] = ["*", "#", "†", " e", " p", " b", " ep", " (e)", " (p)", " (r)"];

/// The number in a cell with a flag, or such as `<1` or `≥ 100`, as laboratories write what is out
/// of their range.
#[inline]
pub fn without_marks(cell: &str) -> &str {
    let ends_in_digit = |text: &&str| text.ends_with(|c: char| c.is_ascii_digit());
    let unflagged = || FLAGS.iter().find_map(|flag| cell.strip_suffix(flag).filter(ends_in_digit));
    let cell = if ends_in_digit(&cell) { cell } else { unflagged().unwrap_or(cell) };
    match cell.strip_prefix(['<', '>', '≤', '≥']).map(|rest| rest.trim_start_matches(['=', ' ']))
    {
        Some(rest) if rest.starts_with(|c: char| c.is_ascii_digit() || "-.,".contains(c)) => rest,
        _ => cell,
    }
}

/// What follows the number in a cell such as `20.4 °C`, if it could be a unit.
pub fn unit_of(cell: &str) -> Option<&str> {
    const LONGEST: usize = 12;
    if !cell.bytes().take(4).any(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let starts_unit = |c: char| c.is_alphabetic() || matches!(c, '°' | '℃' | '℉' | '‰');
    // The first letter may be that of an exponent.
    let starts = cell.match_indices(starts_unit).take(2).map(|(at, _)| cell.split_at(at));
    let (_, unit) = starts.filter(|(number, _)| evidence(number).is_some()).last()?;
    let is_plain = !unit.contains([',', ';', '|', ':', '\t'])
        && !unit.trim_start_matches("deg ").trim_start_matches("° ").contains(' ');
    // A power has one digit. More make it an id, such as 1SAG11000123.
    let is_plain =
        is_plain && !unit.as_bytes().windows(2).any(|pair| pair.iter().all(u8::is_ascii_digit));
    (is_plain && unit.chars().count() <= LONGEST && evidence(cell).is_none()).then_some(unit)
}

#[cfg(test)]
mod tests {
    use super::Decimal::{Comma, Point};
    use super::*;

    #[test]
    fn dressed_numbers_read_as_plain_ones() {
        for (text, decimal, value) in [
            ("1,234.5", Point, 1234.5),
            ("12,34,567", Point, 1_234_567.0),
            ("1'234.5", Point, 1234.5),
            ("1.234,5", Comma, 1234.5),
            ("1\u{202f}234,5", Comma, 1234.5),
            ("3,90625E-5", Comma, 3.90625e-5),
            ("1.5D+03", Point, 1500.0),
            ("−4.2", Point, -4.2),
            ("(4.2)", Point, -4.2),
            ("4.2-", Point, -4.2),
            ("-$1,000", Point, -1000.0),
            ("12,5 %", Comma, 12.5),
            ("４.２", Point, 4.2),
        ] {
            assert_eq!(decimal.parse(text), Some(value), "{text}");
        }
    }

    #[test]
    fn near_misses_are_not_numbers() {
        for text in ["1,23,4", "1.2.3", "10.03.2004", "1 2", "--1", "1-2", "e5", "nan", "$", "5,,0"]
        {
            assert_eq!(evidence(text), None, "{text}");
        }
    }

    #[test]
    fn only_a_possible_group_of_thousands_is_ambiguous() {
        assert_eq!(evidence("1,234"), Some(Evidence::Ambiguous(Comma)));
        assert_eq!(evidence("-12.345"), Some(Evidence::Ambiguous(Point)));
        assert_eq!(evidence("0,234"), Some(Evidence::Only(Comma)));
        assert_eq!(evidence("1234.567"), Some(Evidence::Only(Point)));
        assert_eq!(evidence("1,234,567"), Some(Evidence::Only(Point)));
        assert_eq!(evidence("12"), Some(Evidence::Neither));
    }
}
