//! Which encoding the first bytes show, or that they are not text at all.

use std::str::FromStr;

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE};

use crate::error::{Error, ErrorKind, Result};

pub const ZIP: &[u8] = b"PK\x03\x04";
pub const COMPOUND_FILE: &[u8] = b"\xd0\xcf\x11\xe0";
/// A page's header follows, or in a file of no rows the footer. No name in a text goes on so.
pub const PARQUET: &[u8] = b"PAR1\x15";

/// Files that get mistaken for tables, by their first bytes.
const NOT_TEXT: &[(&[u8], &str)] = &[
    (b"\x1f\x8b", "gzip data inside gzip data: pipe it through zcat"),
    (b"\x28\xb5\x2f\xfd", "zstd data: pipe it through zstdcat"),
    (b"\xfd7zXZ", "xz data: pipe it through xzcat"),
    (b"\x04\x22\x4d\x18", "lz4 data: pipe it through lz4cat"),
    (b"7z\xbc\xaf\x27", "a 7z archive: unpack it"),
    (ZIP, "a zip archive or a workbook: unpack it, or turn on the feature `workbooks`"),
    (COMPOUND_FILE, "an Excel workbook: turn on the feature `workbooks`"),
    (PARQUET, "a Parquet file: turn on the feature `parquet`"),
    (b"ARROW1\0", "a Feather (Arrow) file: export it as CSV"),
    (b"FEA1\0", "a Feather file: export it as CSV"),
    (b"SQLite format 3\0", "an SQLite database: export a table with sqlite3 -csv -header"),
    (b"\x89HDF", "an HDF5 or NetCDF file: export it as CSV"),
    (b"CDF\x01", "a NetCDF file: export it as CSV"),
    (b"\x93NUMPY", "a NumPy array: save it with numpy.savetxt"),
    (b"MATLAB 5.0 MAT", "a MATLAB file: save it with writematrix"),
    (b"%PDF-", "a PDF document: export the table as CSV"),
    (b"\xff\xfe\0\0", "UTF-32 text: convert it to UTF-8"),
    (b"\0\0\xfe\xff", "UTF-32 text: convert it to UTF-8"),
];

/// A text encoding, parsed from a name that the web, Windows or Python has for it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Encoding(&'static encoding_rs::Encoding);

impl FromStr for Encoding {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let label = match name.to_ascii_lowercase().replace(['-', '_'], "").as_str() {
            "cp932" | "shiftjis" => "shift_jis",
            "cp936" => "gbk",
            "cp949" => "euc-kr",
            "cp950" => "big5",
            "latin1" => "latin1",
            "utf8sig" => "utf-8",
            "utf16" | "utf16le" => "utf-16le",
            "utf16be" => "utf-16be",
            _ => name,
        };
        let mend = "give a name such as utf-8, utf-16le, windows-1252, windows-1251, gbk, \
                    shift_jis or euc-kr";
        let encoding = encoding_rs::Encoding::for_label_no_replacement(label.as_bytes());
        encoding.map(Self).ok_or_else(|| Error::new(ErrorKind::Options, mend))
    }
}

/// The encoding of the text that starts with these bytes, and the length of its byte-order mark.
pub fn detect(
    bytes: &[u8],
    declared: Option<Encoding>,
) -> Result<(&'static encoding_rs::Encoding, usize)> {
    let head = &bytes[..bytes.len().min(256)];
    let bzip2 = matches!(head, [b'B', b'Z', b'h', b'1'..=b'9', b'1' | 0x17, b'A' | b'r', ..]);
    let known = NOT_TEXT.iter().find(|(magic, _)| head.starts_with(magic)).map(|&(_, what)| what);
    if let Some(what) = known.or(bzip2.then_some("bzip2 (bz2) data: pipe it through bzcat")) {
        return Err(Error::new(ErrorKind::Malformed, format!("the input is {what}")));
    }
    // In UTF-16 without a mark, every other byte of the digits and separators is zero.
    let zeros = |from| head.iter().skip(from).step_by(2).filter(|&&byte| byte == 0).count();
    let unmarked = [(UTF_16LE, zeros(1), zeros(0)), (UTF_16BE, zeros(0), zeros(1))]
        .into_iter()
        .find(|&(_, high, low)| high * 4 > head.len() && high > 4 * low)
        .map_or(UTF_8, |(encoding, ..)| encoding);
    Ok(encoding_rs::Encoding::for_bom(head).unwrap_or((declared.map_or(unmarked, |e| e.0), 0)))
}
