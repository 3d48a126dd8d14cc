//! Text in the encodings that editors save.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes UTF-8, or UTF-16 with or without a byte-order mark. Anything else is taken for
/// Windows-1252, in which every byte is a character.
pub fn decode(bytes: &[u8]) -> String {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess(bytes), 0));
    encoding
        .decode_without_bom_handling(&bytes[mark..])
        .0
        .into_owned()
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    // Our files are mostly ASCII, which UTF-16 pads with a zero in every other byte.
    let mostly_zero = |first| {
        let zeros = bytes
            .iter()
            .skip(first)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count();
        4 * zeros > bytes.len()
    };
    match (mostly_zero(0), mostly_zero(1)) {
        (true, false) => UTF_16BE,
        (false, true) => UTF_16LE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "title = \"Température × 2\"\n";

    #[test]
    fn every_common_encoding_gives_the_same_text() {
        let marked = format!("\u{feff}{TEXT}");
        let mut forms = vec![
            TEXT.into(),
            marked.clone().into_bytes(),
            WINDOWS_1252.encode(TEXT).0.into_owned(),
        ];
        for text in [TEXT, &marked] {
            forms.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
            forms.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
        }
        for bytes in forms {
            assert_eq!(decode(&bytes), TEXT, "{bytes:?}");
        }
    }
}
