//! GIF's LZW compression, with a choice of symbols. Where several colours would do for a pixel,
//! taking the one that continues a known string makes a film of a moving mesh far smaller. The
//! `gif` crate's own encoder takes the pixels as they are.

const SYMBOL_BITS: u8 = 8;
const CLEAR: u16 = 1 << SYMBOL_BITS;
const END: u16 = CLEAR + 1;
const WIDEST_CODE: u8 = 12;

/// The strings that have codes, as a tree.
struct Dictionary {
    /// For each code: the code of its string without the last symbol, and that symbol.
    entries: Vec<(Option<u16>, u8)>,
    longer: Vec<Vec<u16>>,
}

impl Dictionary {
    fn new() -> Self {
        let entries: Vec<_> = (0..=END).map(|code| (None, code as u8)).collect();
        Self {
            longer: vec![Vec::new(); entries.len()],
            entries,
        }
    }

    fn add(&mut self, prefix: u16, symbol: u8) {
        self.longer[usize::from(prefix)].push(self.entries.len() as u16);
        self.entries.push((Some(prefix), symbol));
        self.longer.push(Vec::new());
    }

    /// The longest string that will do for the first of `length` pixels, and of those the cheapest.
    fn best_match(&self, length: usize, cost: impl Fn(usize, u8) -> Option<i32>) -> u16 {
        let first = |symbol: u8| Some((u16::from(symbol), 1, cost(0, symbol)?));
        let mut open: Vec<_> = (0..=u8::MAX).filter_map(first).collect();
        let mut best = (0, 0, 0);
        while let Some((code, depth, total)) = open.pop() {
            if (depth, -total) > (best.1, -best.2) {
                best = (code, depth, total);
            }
            for &next in self.longer[usize::from(code)]
                .iter()
                .filter(|_| depth < length)
            {
                let step = cost(depth, self.entries[usize::from(next)].1);
                open.extend(step.map(|step| (next, depth + 1, total + step)));
            }
        }
        best.0
    }

    fn spell(&self, code: u16, out: &mut Vec<u8>) {
        let start = out.len();
        let chain = std::iter::successors(Some(code), |&code| self.entries[usize::from(code)].0);
        out.extend(chain.map(|code| self.entries[usize::from(code)].1));
        out[start..].reverse();
    }
}

/// Codes packed from the lowest bit up.
struct Bits {
    bytes: Vec<u8>,
    pending: u32,
    count: u8,
}

impl Bits {
    fn push(&mut self, code: u16, width: u8) {
        self.pending |= u32::from(code) << self.count;
        self.count += width;
        while self.count >= 8 {
            self.bytes.push(self.pending as u8);
            (self.pending, self.count) = (self.pending >> 8, self.count - 8);
        }
    }
}

/// The image data of a frame, and the symbols that it decodes to. `cost` gives the error of a
/// symbol at a pixel, or `None` if it will not do; each pixel must have one that will.
pub fn encode(pixels: usize, cost: impl Fn(usize, u8) -> Option<i32>) -> (Vec<u8>, Vec<u8>) {
    let mut bits = Bits {
        bytes: vec![SYMBOL_BITS],
        pending: 0,
        count: 0,
    };
    let mut symbols = Vec::with_capacity(pixels);
    let mut width = SYMBOL_BITS + 1;
    while symbols.len() < pixels {
        bits.push(CLEAR, width);
        width = SYMBOL_BITS + 1;
        let (mut dictionary, mut last) = (Dictionary::new(), None);
        while symbols.len() < pixels && dictionary.entries.len() < 1 << WIDEST_CODE {
            let start = symbols.len();
            let code = dictionary.best_match(pixels - start, |offset, symbol| {
                cost(start + offset, symbol)
            });
            bits.push(code, width);
            dictionary.spell(code, &mut symbols);
            // From here on, what the decoder does when it has read the code.
            if let Some(last) = last.replace(code) {
                dictionary.add(last, symbols[start]);
            }
            if dictionary.entries.len() == 1 << width && width < WIDEST_CODE {
                width += 1;
            }
        }
    }
    bits.push(END, width);
    bits.push(0, 7);
    (bits.bytes, symbols)
}
