//! Every bound on a roll. A roll past one is refused, and the refusal states the bound.

/// The file, in bytes; also the text of all of a worksheet's cells together.
pub const MAX_FILE_BYTES: usize = 256 << 20;
/// Rows below the header that are not empty.
pub const MAX_VOTERS: usize = 2_000_000;
/// Columns, up to the last that holds anything.
pub const MAX_COLUMNS: usize = 512;
/// The header is sought among this many rows, not counting empty ones.
pub const MAX_TITLE_ROWS: usize = 50;
/// An ID, a name, an address, a sign-on subject, a weight, a station or one contest, in bytes.
pub const MAX_VALUE_BYTES: usize = 256;
/// Contests named in all rows together.
pub const MAX_CONTEST_ENTRIES: usize = 10_000_000;

/// The parts of a workbook together, in bytes once unpacked.
pub const MAX_UNPACKED_BYTES: usize = 768 << 20;
/// A workbook that unpacks to more than this multiple of its size is refused...
pub const MAX_PACKING_RATIO: usize = 100;
/// ...unless it stays within this many bytes.
pub const SMALL_UNPACKED_BYTES: usize = 16 << 20;
/// A workbook's styles, in bytes once unpacked. They take far more room in memory.
pub const MAX_STYLE_BYTES: usize = 8 << 20;
/// A workbook's cell styles and sheets, times the bytes of the longest tag that they can refer to.
pub const MAX_REPEATED_BYTES: usize = 256 << 20;
/// Parts of a workbook's archive.
pub const MAX_PARTS: usize = 4096;
/// Visible worksheets that are searched for a roll.
pub const MAX_SHEETS: usize = 64;
