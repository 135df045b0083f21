//! Building files field by field, with no help from the encoder.

pub const HEADER: &[u8] = b"\x89HUF\x01";

pub const STORED: u8 = 0;
pub const RUN: u8 = 1;
pub const SERIAL: u8 = 2;
pub const ORDERED: u8 = 3;
pub const SPARSE: u8 = 4;

const INFLATED: u8 = 16;

pub fn varint(value: u64) -> Vec<u8> {
    match value {
        ..0x80 => vec![value as u8],
        _ => [vec![value as u8 | 0x80], varint(value >> 7)].concat(),
    }
}

/// Bytes from the digits of `text`, in reading order, padded with zeros.
pub fn bits(text: &str) -> Vec<u8> {
    let digits: Vec<u8> = text.bytes().filter(|&digit| digit != b' ').collect();
    digits
        .chunks(8)
        .map(|byte| byte.iter().rfold(0, |value, digit| value << 1 | (digit - b'0')))
        .collect()
}

/// The digits of a field of `width` bits.
pub fn field(value: usize, width: usize) -> String {
    (0..width).map(|bit| if value >> bit & 1 == 1 { '1' } else { '0' }).collect()
}

/// The digits of a leaf of a pre-order tree.
pub fn leaf(byte: u8) -> String {
    format!("1{}", field(byte.into(), 8))
}

/// The digits of a number in Elias gamma.
pub fn gamma(number: usize) -> String {
    let extra = number.ilog2() as usize;
    format!("{}1{}", "0".repeat(extra), field(number, extra))
}

pub fn marker(tag: u8, position: usize, offset: usize) -> Vec<u8> {
    [vec![tag], varint(position as u64), varint(offset as u64)].concat()
}

/// What the fields model calls bytes, as a stored plane.
pub fn stored_bytes(content: &[u8]) -> Vec<u8> {
    if content.is_empty() { vec![0] } else { [&[0, STORED], content].concat() }
}

/// A split of the fields model, whose skeleton is `filler` of the byte `a` and then `holes`.
pub fn split(counts: &[u64], filler: u64, holes: &[u8], columns: &[&[u8]]) -> Vec<u8> {
    [
        varint(counts.len() as u64),
        counts.iter().flat_map(|&count| varint(count)).collect(),
        varint(filler + holes.len() as u64),
        [&[0], &varint(filler << 4 | u64::from(RUN))[..], b"a", &[STORED], holes].concat(),
        columns.concat(),
    ]
    .concat()
}

#[derive(Clone)]
pub struct Block {
    pub size: usize,
    pub model: u8,
    pub body: Vec<u8>,
    /// What its checksum is taken over.
    pub checked: Vec<u8>,
    /// Of the frame that it is for.
    pub version: u8,
}

impl Block {
    /// A block that claims to restore to `content`.
    pub fn new(content: &[u8], model: u8, body: &[&[u8]]) -> Self {
        Self {
            size: content.len(),
            model,
            body: body.concat(),
            checked: content.into(),
            version: 1,
        }
    }

    pub fn in_version_2(self) -> Self {
        Self { version: 2, ..self }
    }

    pub fn in_version_3(self) -> Self {
        Self { version: 3, ..self }
    }

    /// In the window of the block before.
    pub fn continuing(self) -> Self {
        Self { model: self.model | 128, ..self.in_version_3() }
    }

    pub fn stored(content: &[u8]) -> Self {
        Self::new(content, 0, &[&[STORED], content])
    }

    /// An inflated block that claims to restore to `content`, from its eight streams as they are coded.
    pub fn inflated(content: &[u8], streams: &[Vec<u8>]) -> Self {
        let body = [&crc32fast::hash(content).to_le_bytes()[..], &streams.concat()].concat();
        Self { size: content.len(), model: INFLATED, checked: body.clone(), body, version: 3 }
    }

    pub fn entry(&self) -> Vec<u8> {
        [
            varint(self.size as u64),
            varint((self.size + 1 - self.body.len()) as u64),
            vec![self.model],
        ]
        .concat()
    }

    /// The block without its marker.
    pub fn at(&self, position: usize) -> Vec<u8> {
        let end = &[self.model, self.version][..self.version.min(2).into()];
        let checked = [&self.checked[..], &(position as u64).to_le_bytes(), end].concat();
        [&self.entry()[..], &crc32fast::hash(&checked).to_le_bytes(), &self.body].concat()
    }
}

/// A frame in the making. Its methods write correct markers, and leave their order to the caller.
pub struct Frame {
    pub bytes: Vec<u8>,
    pub position: usize,
    /// What the next index record holds after its marker.
    pub listing: Vec<u8>,
}

impl Frame {
    pub fn new() -> Self {
        Self { bytes: HEADER.into(), position: 0, listing: Vec::new() }
    }

    fn of_version(version: u8) -> Self {
        Self { bytes: [&HEADER[..4], &[version]].concat(), ..Self::new() }
    }

    /// The marker for the next record, given its tag in version 1.
    fn marker(&self, tag: u8) -> Vec<u8> {
        let nth = b"BIE".iter().position(|&own| own == tag).unwrap();
        let tag = [b"BIE", b"bie", b"KXZ"][usize::from(self.bytes[4]) - 1][nth];
        marker(tag, self.position, self.bytes.len())
    }

    /// A whole, valid frame of one or more blocks.
    pub fn of(blocks: &[Block]) -> Vec<u8> {
        let groups = blocks.chunks(4096);
        let add = |frame: Self, group: &[Block]| group.iter().fold(frame, Self::block);
        let mut file = groups
            .fold(Self::of_version(blocks[0].version), |frame, group| {
                if blocks.len() > 1 { add(frame, group).index() } else { add(frame, group) }
            })
            .end();
        if (blocks[0].model, blocks[0].version) == (INFLATED, 3) {
            file[4] = 5;
        }
        file
    }

    pub fn block(mut self, block: &Block) -> Self {
        let marker = self.marker(b'B');
        if self.listing.is_empty() {
            self.listing.extend(&marker[1..]);
        }
        if self.position > 0 {
            self.bytes.extend(marker);
        }
        self.bytes.extend(block.at(self.position));
        self.listing.extend(block.entry());
        self.position += block.size;
        self
    }

    pub fn index(mut self) -> Self {
        let mut record = self.marker(b'I');
        record.append(&mut self.listing);
        record.extend(crc32fast::hash(&record).to_le_bytes());
        record.extend((record.len() as u16 + 2).to_le_bytes());
        self.bytes.extend(record);
        self
    }

    pub fn end(self) -> Vec<u8> {
        let end = self.marker(b'E');
        [self.bytes, end].concat()
    }
}
