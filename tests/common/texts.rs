//! Made-up tables, logs and the like.

use super::Random;

/// Rows of an id, a time, a name, a country, a price, a count that may be missing, and a score.
pub fn rows(count: usize, seed: u64) -> Vec<[String; 7]> {
    let mut random = Random::new(seed);
    let names: Vec<String> = (0..300).map(|_| name(&mut random)).collect();
    let mut second = 0;
    let row = |id: usize| {
        second += random.below(90);
        [
            (1000 + id).to_string(),
            time(second),
            names[random.below(names.len())].clone(),
            ["DE", "FR", "US", "JP"][random.below(4)].into(),
            format!("{:.2}", (2000 + random.normal(3000)) as f64 / 100.0),
            if random.below(10) == 0 { String::new() } else { random.below(500).to_string() },
            (random.below(100_000) as f64 / 1000.0).to_string(),
        ]
    };
    (0..count).map(row).collect()
}

fn name(random: &mut Random) -> String {
    let syllables = (0..2 + random.below(3))
        .flat_map(|_| [b"bcdfglmnprst"[random.below(12)], b"aeiou"[random.below(5)]]);
    syllables.map(char::from).collect()
}

/// So many seconds into a month.
pub fn time(second: usize) -> String {
    let (day, hour) = (1 + second / 86_400, second / 3600 % 24);
    format!("2026-01-{day:02} {hour:02}:{:02}:{:02}", second / 60 % 60, second % 60)
}

pub fn hex(digits: usize, random: &mut Random) -> String {
    (0..digits).map(|_| char::from(b"0123456789abcdef"[random.below(16)])).collect()
}

/// The rows with a header.
pub fn table(rows: &[[String; 7]], delimiter: &str) -> String {
    let header = ["id", "time", "name", "country", "price", "count", "score"].map(String::from);
    [header].iter().chain(rows).map(|row| row.join(delimiter) + "\n").collect()
}

/// A table of exactly `len` bytes in so many `rows`, which must leave 32 bytes for each.
pub fn table_of_len(len: usize, rows: usize, random: &mut Random) -> Vec<u8> {
    let mut text = Vec::with_capacity(len);
    for row in 0..rows {
        let (price, colour) = (100 + random.below(900), ["red", "tan", "sky"][random.below(3)]);
        text.extend(
            format!("{},{},{price},{colour},", 1_000_000 + row, 5_000_000 + 3 * row).bytes(),
        );
        let end = (len as u64 * (row as u64 + 1) / rows as u64) as usize;
        text.resize_with(end - 1, || b'0' + random.below(10) as u8);
        text.push(b'\n');
    }
    text
}

/// Lines of three kinds, and now and then a stack trace.
pub fn log(lines: usize, seed: u64) -> String {
    let mut random = Random::new(seed);
    let line = |[id, time, name, _, _, _, score]: &[String; 7]| {
        let (host, wait) = (random.below(254), random.below(900));
        let message = match random.below(60) {
            0 => format!("failed\n{}", "\tat com.example.Queue.run(Queue.java:31)\n".repeat(12)),
            1..25 => format!("request {id} from 10.0.{}.{host} took {wait} ms\n", host % 4),
            25..35 => format!("user {name} has the session {}\n", hex(16, &mut random)),
            _ => format!("cache hit ratio {score}\n"),
        };
        format!("{time},{wait:03} INFO [worker-{}] {message}", random.below(8))
    };
    rows(lines, seed).iter().map(line).collect()
}

/// The bases of a read, and qualities that drift.
pub fn read(len: usize, random: &mut Random) -> [String; 2] {
    let bases = (0..len).map(|_| char::from(b"ACGT"[random.below(4)])).collect();
    let mut level = 60;
    let quality = |_| {
        level = (level + random.below(5) as u8 - 2).clamp(35, 73);
        char::from(level)
    };
    [bases, (0..len).map(quality).collect()]
}

/// A text of each kind that has fields, of about `count` records, with its name.
pub fn kinds(count: usize, seed: u64) -> Vec<(&'static str, String)> {
    let (rows, mut random, mut at) = (rows(count, seed), Random::new(seed), 0);
    let each = |line: &dyn Fn(&[String; 7]) -> String| rows.iter().map(line).collect::<String>();
    let mut walk = |line: &dyn Fn(usize, usize, &mut Random) -> String| {
        let next = |id: usize| {
            at += 1 + random.below(900);
            line(id, at, &mut random)
        };
        (0..count).map(next).collect::<String>()
    };
    let values = |[id, time, name, land, price, count, score]: &[String; 7]| {
        let count = if count.is_empty() { "NULL" } else { count };
        format!("({id},'{time}','{name}','{land}',{price},{count},{score})")
    };
    let json = |[id, time, name, _, price, _, score]: &[String; 7]| {
        format!(
            r#"{{"id":{id},"time":"{time}","user":{{"name":"{name}"}},"at":[{price},{score}]}}"#
        )
    };
    vec![
        ("commas", table(&rows, ",")),
        ("tabs", table(&rows, "\t")),
        ("semicolons", table(&rows, ";")),
        ("bars", table(&rows, " | ")),
        ("quotes", each(&|row| format!("{},\"{}, {}\",{}\n", row[0], row[2], row[3], row[4]))),
        (
            "padding",
            each(&|[a, b, c, d, e, f, g]| {
                format!("{a:8} {b} {c:12} {d:4} {e:>10} {f:>6} {g:>9}\n")
            }),
        ),
        ("log", log(count, seed)),
        ("JSON lines", each(&|row| json(row) + "\n")),
        ("JSON", each(&|row| json(row) + ",")),
        ("indented JSON", each(&|row| json(row).replace(',', ",\n    ") + ",\n")),
        (
            "XML",
            each(&|row| {
                format!(
                    "<row id=\"{}\" time=\"{}\"><price>{}</price></row>\n",
                    row[0], row[1], row[4]
                )
            }),
        ),
        ("SQL", each(&|row| format!("INSERT INTO sales VALUES {};\n", values(row)))),
        (
            "SQL in one line",
            format!("INSERT INTO sales VALUES {};", each(&|row| values(row) + ",")),
        ),
        (
            "FASTQ",
            walk(&|id, at, random| {
                let [bases, quality] = read(72, random);
                format!("@run7.{id} lane:{}:{at}\n{bases}\n+\n{quality}\n", id / 999)
            }),
        ),
        (
            "SAM",
            walk(&|id, at, random| {
                let ([bases, quality], tag) = (read(60, random), ["", "\tXS:i:7"][random.below(2)]);
                format!(
                    "r{id}\t99\tchr1\t{at}\t60\t60M\t=\t{}\t0\t{bases}\t{quality}\tNM:i:0{tag}\n",
                    at + random.below(300)
                )
            }),
        ),
        (
            "VCF",
            walk(&|_, at, random| {
                let [id, quality, depth, share] =
                    [9_999_999, 99, 200, 1000].map(|most| random.below(most));
                format!("chr1\t{at}\trs{id}\tA\tG\t{quality}\tPASS\tDP={depth};AF=0.{share:03}\n")
            }),
        ),
        (
            "BED",
            walk(&|id, at, random| format!("chr1\t{at}\t{}\tpeak{id}\n", at + random.below(3000))),
        ),
        (
            "GFF",
            walk(&|id, at, _| {
                format!(
                    "chr1\t.\texon\t{at}\t{}\t.\t+\t.\tID=e{id};Parent=g{}\n",
                    at + id % 97,
                    id / 7
                )
            }),
        ),
        (
            "paths",
            walk(&|id, at, random| {
                format!("{at:05X}\t{at:05X}+\t/usr/lib/{}/{}\n", rows[id / 40][2], name(random))
            }),
        ),
        ("counter", (1..10 * count).map(|number| format!("{number}\n")).collect()),
        ("sums", walk(&|_, _, random| hex(32, random) + "\n")),
        ("sums of files", walk(&|id, _, random| format!("{}  file{id}.dat\n", hex(64, random)))),
    ]
}

/// Lines of cells of every odd sort, with some lines of other lengths and some stray bytes.
pub fn odd_table(lines: usize, random: &mut Random) -> Vec<u8> {
    const ODD: [&str; 22] = [
        "007",
        "-0",
        "+1",
        "1.",
        ".5",
        "0.10",
        "1e5",
        "12345678901234567890",
        "-9999999999999999",
        "9999999999999999",
        "0.000000000000001",
        "",
        "NA",
        "-",
        "\"1,5\"",
        "\"",
        "\\\"",
        "1:2:3:4",
        "0x1f",
        "a field of more than thirty-two bytes, 0",
        "0000000000000000000000000000000",
        "\r",
    ];
    let (delimiter, oddness) =
        ([",", "\t", " ", "\": ", "  |"][random.below(5)], 1 << random.below(9));
    let columns: Vec<[usize; 2]> = (0..1 + random.below(8))
        .map(|_| [random.below(9), 1 << random.below(50.min(usize::BITS as usize - 1))])
        .collect();
    let mut text = Vec::new();
    for line in 0..lines {
        let shared = random.below(20);
        for &[kind, most] in &columns[..columns.len() - usize::from(random.below(8 * oddness) == 0)]
        {
            let cell = match kind {
                _ if random.below(oddness) == 0 => ODD[random.below(ODD.len())].into(),
                0 => random.below(most).to_string(),
                1 => (line as u128 * most as u128 % 1_000_000_007).to_string(),
                2 => (random.normal(most as i64 % 100_000) as f64 / 100.0).to_string(),
                3 => format!("{:>9}", 1000 * (shared + line)),
                4 => format!("key {}", shared as u64 * most as u64),
                5 => hex(most.ilog2() as usize * 6, random),
                6 => read(40, random)[1].replace([',', '"'], "+"),
                7 => format!("{}/{:x}", "path".repeat(most.ilog2() as usize * 2), line / 3),
                _ => time(line * shared),
            };
            text.extend([&cell, delimiter].concat().bytes());
        }
        text.extend((random.below(16 * oddness) == 0).then(|| 0xf0 + random.below(16) as u8));
        text.push(b'\n');
    }
    text
}

/// Lines of cells that differ from others of their column in few bytes, which are those that a coder
/// might take for padding, a digit, a quote or a hole.
pub fn table_of_twins(lines: usize, random: &mut Random) -> Vec<u8> {
    const TRICKY: &[u8] = b"\0\0\0\x01\x0b\x7f\x80\xf8\xff 0000199-+./:ae\"'\\\r";
    let edited = |mut cell: Vec<u8>, random: &mut Random| {
        let at = [0, cell.len(), random.below(cell.len() + 1)][random.below(3)];
        let added = (random.below(3) > 0).then(|| TRICKY[random.below(TRICKY.len())]);
        cell.splice(at..cell.len().min(at + random.below(2)), added);
        cell
    };
    let column = |random: &mut Random| {
        let letters = [TRICKY, b"0123456789", b"00001", b"ACGT", b"!#5?ABFIJ"][random.below(5)];
        let len = [0, 5, 14, 29, 60, 252][random.below(6)] + random.below(5);
        let word = |random: &mut Random| {
            Vec::from_iter((0..len).map(|_| letters[random.below(letters.len())]))
        };
        let (kind, rarity, known) = (random.below(4), 1 << random.below(8), 1 << random.below(9));
        let mut cells = vec![word(random)];
        for line in 1..lines {
            let cell = match kind {
                0 => cells[random.below(line.min(known))].clone(),
                1 => cells[line - 1].clone(),
                2 => [&cells[0][..], (line * known).to_string().as_bytes()].concat(),
                _ => word(random),
            };
            let is_edited = random.below(rarity) == 0 || (kind == 0 && line < known);
            cells.push(if is_edited { edited(cell, random) } else { cell });
        }
        cells
    };
    let columns = Vec::from_iter((0..1 + random.below(5)).map(|_| column(random)));
    let delimiter = [",", "\t", " ", "\",\"", "\" x=\""][random.below(5)].as_bytes();
    let row = |line: usize| Vec::from_iter(columns.iter().map(|cells| &cells[line][..]));
    (0..lines).flat_map(|line| row(line).join(delimiter).into_iter().chain(*b"\n")).collect()
}
