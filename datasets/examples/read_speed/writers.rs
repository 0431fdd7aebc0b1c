//! Writers of formats that bosky only reads, for the tests and for timing. They share no code
//! with the readers, and take a snapshot of the cosmology generator.

use std::ops::Range;

use bosky_datasets::Snapshot;

/// A file in the making.
struct Bytes {
    all: Vec<u8>,
    big_endian: bool,
}

impl Bytes {
    fn new(big_endian: bool) -> Self {
        Self { all: Vec::new(), big_endian }
    }

    fn put<const N: usize>(&mut self, mut little: [u8; N]) {
        if self.big_endian {
            little.reverse();
        }
        self.all.extend(little);
    }

    fn floats(&mut self, values: &[f32]) {
        values.iter().for_each(|value| self.put(value.to_le_bytes()));
    }

    fn words(&mut self, values: &[usize]) {
        values.iter().for_each(|&value| self.put((value as u64).to_le_bytes()));
    }

    fn name(&mut self, name: &str, len: usize) {
        self.all.extend(name.bytes().chain(std::iter::repeat(0)).take(len));
    }
}

/// The position, the velocity, the mass and the id.
fn particle(snapshot: &Snapshot, row: usize) -> ([f32; 3], [f32; 3], f32, u64) {
    let vector = |all: &bosky_datasets::Floats| [0, 1, 2].map(|axis| all.at(3 * row + axis) as f32);
    let (velocities, ids) = (snapshot.velocities.as_ref().unwrap(), snapshot.ids.as_ref().unwrap());
    let mass = snapshot.masses.at(row) as f32;
    (vector(snapshot.positions.coordinates()), vector(velocities), mass, ids[row])
}

/// `counts` says how many are gas, dark matter and stars.
pub fn tipsy(snapshot: &Snapshot, counts: [usize; 3], big_endian: bool, padded: bool) -> Vec<u8> {
    let mut file = Bytes::new(big_endian);
    file.put(1f64.to_le_bytes());
    let header = [counts.iter().sum(), 3].into_iter().chain(counts).chain(padded.then_some(1));
    header.for_each(|word| file.put((word as u32).to_le_bytes()));
    let extras =
        counts.into_iter().zip([5, 2, 4]).flat_map(|(n, extra)| (0..n).map(move |_| extra));
    for (row, extra) in extras.enumerate() {
        let ([x, y, z], [vx, vy, vz], mass, _) = particle(snapshot, row);
        file.floats(&[mass, x, y, z, vx, vy, vz, 7.0, 7.0, 7.0, 7.0, 7.0][..7 + extra]);
    }
    file.all
}

pub fn cosmo(snapshot: &Snapshot, big_endian: bool, wide_tags: bool) -> Vec<u8> {
    let mut file = Bytes::new(big_endian);
    for row in 0..snapshot.positions.len() {
        let ([x, y, z], [vx, vy, vz], mass, id) = particle(snapshot, row);
        file.floats(&[x, vx, y, vy, z, vz, mass]);
        if wide_tags { file.put(id.to_le_bytes()) } else { file.put((id as u32).to_le_bytes()) }
    }
    file.all
}

/// A camera precedes the vertices, and an empty face follows them.
pub fn binary_ply(snapshot: &Snapshot, big_endian: bool) -> Vec<u8> {
    let (n, order) = (snapshot.positions.len(), if big_endian { "big" } else { "little" });
    let floats =
        ["x", "y", "z", "vx", "vy", "vz", "mass"].map(|it| format!("property float {it}\n"));
    let header = format!(
        "ply\nformat binary_{order}_endian 1.0\nelement camera 1\nproperty uchar lens\n\
         element vertex {n}\nproperty uchar red\n{}property uint id\n\
         element face 1\nproperty list uchar int vertex_indices\nend_header\n\r",
        floats.concat()
    );
    let mut file = Bytes { all: header.into(), big_endian };
    for row in 0..n {
        let ([x, y, z], [vx, vy, vz], mass, id) = particle(snapshot, row);
        file.put([200]);
        file.floats(&[x, y, z, vx, vy, vz, mass]);
        file.put((id as u32).to_le_bytes());
    }
    file.put([0]);
    file.all
}

/// CRC-64/XZ.
fn crc(bytes: &[u8]) -> u64 {
    let step = |crc: u64, _| crc >> 1 ^ if crc & 1 == 1 { 0xC96C_5795_D787_0F42 } else { 0 };
    let table: Vec<_> = (0..256).map(|byte| (0..8).fold(byte, step)).collect();
    !bytes.iter().fold(!0, |crc: u64, &byte| crc >> 8 ^ table[usize::from(crc as u8 ^ byte)])
}

/// A Blosc buffer of one shuffled block that is not split.
pub fn blosc(plain: &[u8], item: usize, snappy: bool) -> Vec<u8> {
    let planes = (0..item).flat_map(|byte| plain.iter().skip(byte).step_by(item));
    let shuffled: Vec<u8> = planes.copied().collect();
    let (codec, packed) = match snappy {
        true => (2, snap::raw::Encoder::new().compress_vec(&shuffled).unwrap()),
        false => (1, lz4_flex::block::compress(&shuffled)),
    };
    let stream = if packed.len() < plain.len() { packed } else { shuffled };
    let words = [plain.len(), plain.len(), 24 + stream.len(), 20, stream.len()];
    let words = words.map(|word| (word as u32).to_le_bytes());
    [&[2, 1, codec << 5 | 17, item as u8], words.as_flattened(), &stream].concat()
}

/// Turns the bytes of a column, with items of some size, into what a filter stores.
pub type Packer<'a> = &'a dyn Fn(&[u8], usize) -> Vec<u8>;

#[derive(Clone, Copy, Default)]
pub struct GenericIo<'a> {
    pub big_endian: bool,
    /// With its name.
    pub filter: Option<(&'a str, Packer<'a>)>,
}

impl GenericIo<'_> {
    /// Each of `ranks` holds a range of the snapshot's rows.
    pub fn particles(self, snapshot: &Snapshot, ranks: &[Range<usize>]) -> Vec<u8> {
        let floats = [("x", 7), ("y", 11), ("z", 19), ("vx", 3), ("vy", 3), ("vz", 3), ("mass", 3)];
        let mut variables = Vec::from(floats.map(|(name, flags)| (name, flags, 4)));
        variables.push(("id", 2, 8));
        let columns = |rows: &Range<usize>| {
            let mut columns: Vec<_> =
                variables.iter().map(|_| Bytes::new(self.big_endian)).collect();
            for row in rows.clone() {
                let ([x, y, z], [vx, vy, vz], mass, id) = particle(snapshot, row);
                let values = [x, y, z, vx, vy, vz, mass];
                columns.iter_mut().zip(values).for_each(|(column, value)| column.floats(&[value]));
                columns[7].put(id.to_le_bytes());
            }
            columns.into_iter().map(|column| column.all).collect()
        };
        self.file(&variables, ranks.iter().map(columns).collect())
    }

    /// `variables` have a name, flags and a size. The box has sides of 64 from -1.
    pub fn file(self, variables: &[(&str, usize, usize)], ranks: Vec<Vec<Vec<u8>>>) -> Vec<u8> {
        let rows = |columns: &Vec<Vec<u8>>| columns[0].len() / variables[0].2;
        let rank_table = 168 + 272 * variables.len();
        let block_table = rank_table + 48 * ranks.len();
        let block_size = if self.filter.is_some() { 48 } else { 0 };
        let len = block_table + block_size * ranks.len() * variables.len();
        let [mut header, mut blocks, mut data] = [(); 3].map(|()| Bytes::new(self.big_endian));
        header.name(if self.big_endian { "HACC01B" } else { "HACC01L" }, 8);
        header.words(&[len, ranks.iter().map(rows).sum(), 2, 2, 1, variables.len(), 272, 168]);
        header.words(&[ranks.len(), 48, rank_table, 168]);
        [-1f64, -1.0, -1.0, 64.0, 64.0, 64.0].iter().for_each(|it| header.put(it.to_le_bytes()));
        header.words(&[block_size, block_table]);
        for &(name, flags, size) in variables {
            header.name(name, 256);
            header.words(&[flags, size]);
        }
        for (rank, columns) in ranks.iter().enumerate() {
            header.words(&[0, 0, 0, rows(columns), len + 8 + data.all.len(), rank]);
            for (column, &(_, _, size)) in columns.iter().zip(variables) {
                let start = data.all.len();
                if let Some((name, pack)) = self.filter {
                    data.put(crc(column).to_le_bytes());
                    data.all.extend(pack(column, size));
                    blocks.name(name, 32);
                    blocks.words(&[len + 8 + start, data.all.len() - start]);
                } else {
                    data.all.extend(column);
                }
                data.all.extend((!crc(&data.all[start..])).to_le_bytes());
            }
        }
        header.all.extend(blocks.all);
        [&header.all[..], &(!crc(&header.all)).to_le_bytes(), &data.all].concat()
    }
}
