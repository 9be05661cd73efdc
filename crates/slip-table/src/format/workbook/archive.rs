//! Refuses a packed workbook that would take too much memory, before calamine unpacks it.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};

use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::{damaged, too_large};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::{HELD_BYTES, HELD_CELLS, LINE_BYTES, UNPACKED_BYTES};

pub enum Packing {
    Xlsx,
    Ods,
}

pub fn inspect(file: &File) -> Result<Packing> {
    let mut archive = ZipArchive::new(BufReader::new(file)).map_err(damaged)?;
    let has = |name: &str| archive.index_for_name(name).is_some();
    let refuse = |what: &str| Err(Error::new(ErrorKind::Malformed, format!("the input is {what}")));
    let packing = match () {
        _ if has("content.xml") && has("mimetype") => Packing::Ods,
        _ if has("xl/workbook.bin") => return refuse("a binary workbook (xlsb): save it as xlsx"),
        _ if has("[Content_Types].xml") || has("xl/workbook.xml") => Packing::Xlsx,
        _ => return refuse("a zip archive: unpack it"),
    };
    let (mut all, mut held) = (0_u64, 0_u64);
    for index in 0..archive.len() {
        let part = archive.by_index_raw(index).map_err(damaged)?;
        let name = part.name_raw().to_ascii_lowercase();
        let is_held = [&b"sharedstrings.xml"[..], b"styles.xml", b"workbook.xml", b".rels"];
        all = all.saturating_add(part.size());
        if is_held.iter().any(|ending| name.ends_with(ending)) {
            held = held.saturating_add(part.size());
        }
    }
    for (what, size, limit) in
        [("", all, UNPACKED_BYTES), (" of texts and styles", held, HELD_BYTES)]
    {
        if size > limit {
            return Err(too_large(format_args!(
                "unpacks to {size} bytes{what}, past the limit of {limit}"
            )));
        }
    }
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let (size, is_xml) = (
            part.size(),
            part.name_raw().ends_with(b".xml") || part.name_raw().ends_with(b".rels"),
        );
        check_part(part, size, is_xml)?;
    }
    if matches!(packing, Packing::Ods) {
        check_repeats(archive.by_name("content.xml").map_err(damaged)?)?;
    }
    Ok(packing)
}

/// That it is as long as it says, and that a parser need not hold much of it at once.
fn check_part(part: impl Read, size: u64, is_xml: bool) -> Result<()> {
    let (mut part, mut length, mut run) =
        (BufReader::with_capacity(1 << 16, part.take(size + 1)), 0, 0);
    loop {
        let chunk = part.fill_buf().map_err(damaged)?;
        let count = chunk.len();
        run = memchr::memrchr(b'<', chunk).map_or(run + count, |at| count - at);
        length += count as u64;
        if is_xml && run > LINE_BYTES {
            return Err(too_large(format_args!("has a text past the limit of {LINE_BYTES} bytes")));
        }
        if count == 0 {
            return if length == size {
                Ok(())
            } else {
                Err(damaged("a part is not as long as it says"))
            };
        }
        part.consume(count);
    }
}

/// A few bytes of OpenDocument can repeat a cell a billion times, and calamine would hold them all.
fn check_repeats(content: impl Read) -> Result<()> {
    let (mut reader, mut buffer) =
        (quick_xml::Reader::from_reader(BufReader::new(content)), Vec::new());
    reader.config_mut().expand_empty_elements = true;
    let repeats = |tag: &BytesStart, name: &str| {
        let found = tag.try_get_attribute(name).ok().flatten();
        found.and_then(|it| it.value.parse::<u32>().ok()).map_or(1, u64::from)
    };
    // Of the earlier sheets; and how far the rows, the cells and the filled ones of this one reach.
    let (mut earlier, mut next, mut filled) = (0, (0, 0), (0, 0));
    let (mut copies, mut cell_start, mut bytes) = ((1, 1), None, 0_u64);
    loop {
        buffer.clear();
        let position = reader.buffer_position();
        match reader.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Start(tag) => match tag.name().0 {
                "table:table" => {
                    (earlier, next, filled) = (earlier + filled.0 * filled.1, (0, 0), (0, 0))
                }
                "table:table-row" => {
                    copies.0 = repeats(&tag, "table:number-rows-repeated");
                    next = (next.0 + copies.0, 0);
                }
                "table:table-cell" | "table:covered-table-cell" => {
                    copies.1 = repeats(&tag, "table:number-columns-repeated");
                    next.1 += copies.1;
                    if tag.contains("value") || tag.contains("formula") {
                        (filled, cell_start) = ((next.0, filled.1.max(next.1)), Some(position));
                    }
                }
                "text:s" => {
                    bytes = bytes.saturating_add(
                        repeats(&tag, "text:c").saturating_mul(copies.0).saturating_mul(copies.1),
                    )
                }
                _ => {}
            },
            Event::End(tag) if tag.name().0.ends_with("table-cell") => {
                // What the markup of an ordinary cell takes is not held.
                let length =
                    cell_start.take().map_or(0, |start| (position - start).saturating_sub(200));
                bytes =
                    bytes.saturating_add(length.saturating_mul(copies.0).saturating_mul(copies.1));
            }
            Event::Eof => return Ok(()),
            _ => {}
        }
        if filled.0.saturating_mul(filled.1).saturating_add(earlier) > HELD_CELLS as u64
            || bytes > HELD_BYTES
        {
            return Err(too_large(format_args!(
                "is past the limit of {HELD_CELLS} cells, or of {HELD_BYTES} bytes of text"
            )));
        }
    }
}
