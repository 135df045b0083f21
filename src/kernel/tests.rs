//! Every kernel that this CPU can run, against the plainest code that does the same.

use super::*;
use crate::test_data::{Random, noise, skewed};

/// Each kernel with each length around the steps and tiles of its loops.
fn cases() -> impl Iterator<Item = (Kernel, usize)> {
    Kernel::available()
        .flat_map(|kernel| (0..=200).chain([511, 512, 513, 1500]).map(move |len| (kernel, len)))
}

fn bytes_of(bits: impl Iterator<Item = bool>) -> Vec<u8> {
    let bits: Vec<bool> = bits.collect();
    bits.chunks(8)
        .map(|byte| byte.iter().rfold(0, |value, &bit| value << 1 | u8::from(bit)))
        .collect()
}

fn with_room(bytes: &[u8]) -> Vec<u8> {
    [bytes, &[0xaa; STEP]].concat()
}

/// CI sets this, so that a kernel cannot go untested because its detection failed.
#[test]
fn the_expected_kernels_are_available() {
    let names: Vec<_> = Kernel::available().map(Kernel::name).collect();
    let expected = std::env::var("HUFF_EXPECT_KERNELS").unwrap_or("portable".into());
    assert!(
        expected.split(' ').all(|name| names.contains(&name)),
        "{names:?} lacks some of {expected}"
    );
}

#[test]
fn partition_and_merge_undo_each_other() {
    for (kernel, len) in cases() {
        let bytes = noise(len, len as u64);
        for threshold in [0, 1, 30, 128, 129, 250, 255] {
            let (ones, zeros): (Vec<u8>, Vec<u8>) =
                bytes.iter().partition(|&&byte| byte >= threshold);
            let mut stayed = with_room(&bytes);
            let mut moved = with_room(&bytes);
            let mut bitmap = vec![7; len / 8 + 8];
            let count = kernel.partition(
                &mut stayed,
                len,
                threshold,
                Some(&mut moved),
                &mut bitmap,
                Fetch::default(),
            );
            assert_eq!(
                (&stayed[..count], &moved[..len - count]),
                (&ones[..], &zeros[..]),
                "{kernel:?} {len}"
            );
            bitmap.truncate(len.div_ceil(8));
            assert_eq!(bitmap, bytes_of(bytes.iter().map(|&byte| byte >= threshold)));
            assert_eq!(kernel.count_ones(&bitmap), count);

            let mut alone = with_room(&bytes);
            assert_eq!(
                kernel.partition(
                    &mut alone,
                    len,
                    threshold,
                    None,
                    &mut with_room(&bitmap),
                    Fetch::default()
                ),
                count
            );
            assert_eq!(alone[..count], ones);

            // With no spare room, and with room for the fast path.
            for (zeros, ones) in [(&zeros, &ones), (&moved, &stayed)] {
                let mut merged = vec![0; len];
                kernel.merge(&bitmap, len, Side::Bytes(zeros), ones, &mut merged, Fetch::default());
                assert_eq!(merged, bytes, "{kernel:?} {len}");
            }
        }
    }
}

#[test]
fn every_16_bit_mask_partitions_and_merges() {
    let bitmap: Vec<u8> = (0..=u16::MAX).flat_map(u16::to_le_bytes).collect();
    let bytes: Vec<u8> = (0..8 * bitmap.len())
        .map(|at| (bitmap[at / 8] >> (at % 8)) << 7 | (at % 127) as u8)
        .collect();
    let (ones, zeros): (Vec<u8>, Vec<u8>) = bytes.iter().partition(|&&byte| byte >= 128);
    for kernel in Kernel::available() {
        let mut stayed = with_room(&bytes);
        let mut moved = with_room(&bytes);
        kernel.partition(
            &mut stayed,
            bytes.len(),
            128,
            Some(&mut moved),
            &mut with_room(&bitmap),
            Fetch::default(),
        );
        assert!(stayed.starts_with(&ones) && moved.starts_with(&zeros), "{kernel:?}");
        let mut merged = vec![0; bytes.len()];
        kernel.merge(
            &bitmap,
            bytes.len(),
            Side::Bytes(&zeros),
            &ones,
            &mut merged,
            Fetch::default(),
        );
        assert!(merged == bytes, "{kernel:?}");
        kernel.merge(&bitmap, bytes.len(), Side::Repeat(127), &ones, &mut merged, Fetch::default());
        assert!(merged.into_iter().eq(bytes.iter().map(|&byte| byte.max(127))), "{kernel:?}");
    }
}

#[test]
fn sifting_and_merging_with_a_repeated_byte() {
    for (kernel, len) in cases() {
        let bytes = skewed(len, 200, 6, 128);
        let kept: Vec<u8> = bytes.iter().copied().filter(|&byte| byte != 128).collect();
        let mut others = with_room(&bytes);
        let mut bitmap = vec![7; len / 8 + 8];
        let count = kernel.sift(&bytes, 128, &mut others, &mut bitmap);
        bitmap.truncate(len.div_ceil(8));
        assert_eq!(others[..count], kept, "{kernel:?} {len}");
        assert_eq!(bitmap, bytes_of(bytes.iter().map(|&byte| byte != 128)));

        let mut merged = vec![0; len];
        kernel.merge(&bitmap, len, Side::Repeat(128), &others, &mut merged, Fetch::default());
        assert_eq!(merged, bytes, "{kernel:?} {len}");
    }
}

#[test]
fn a_merge_whose_sides_run_out_yields_zeros() {
    for kernel in Kernel::available() {
        let mut merged = [1; 300];
        kernel.merge(&[0x55; 38], 300, Side::Bytes(&[]), &[9], &mut merged, Fetch::default());
        assert_eq!((merged[0], &merged[1..]), (9, &[0; 299][..]));
    }
}

#[test]
fn look_ups_and_indices_of_every_width() {
    let table: [u8; 256] = noise(256, 0).try_into().unwrap();
    for (kernel, len) in cases() {
        let values = noise(len, len as u64);
        for bits in 1..=8 {
            let looked_up: Vec<u8> =
                values.iter().map(|&value| table[usize::from(value) % (1 << bits)]).collect();
            if bits >= 4 {
                let mut translated = with_room(&values);
                kernel.translate(&values, &table, bits, &mut translated);
                assert_eq!(translated[..len], looked_up, "{kernel:?} {len} {bits}");
            }
            if bits <= 7 {
                let mut packed = with_room(&values);
                kernel.pack(&with_room(&values), len, bits, &mut packed);
                packed.truncate((len * usize::from(bits)).div_ceil(8));
                let expected = bytes_of(
                    values.iter().flat_map(|value| (0..bits).map(move |bit| value >> bit & 1 == 1)),
                );
                assert_eq!(packed, expected, "{kernel:?} {len} {bits}");
                let mut unpacked = vec![0; len];
                kernel.unpack(&packed, len, bits, &table, &mut unpacked, Fetch::default());
                assert_eq!(unpacked, looked_up, "{kernel:?} {len} {bits}");
            }
        }
    }
}

#[test]
fn the_first_of_some_pairs_is_found() {
    const LISTED: [[u8; 2]; 3] = [[1, 255], [0, 1], [255, 3]];
    let mut random = Random::new(5);
    for (kernel, len) in cases() {
        // Few values give many pairs that have only their sum or one byte right.
        let byte =
            |_| if random.below(9) == 0 { [0, 1, 3, 17, 239, 255][random.below(6)] } else { 8 };
        let bytes = Vec::from_iter((0..len).map(byte));
        let expected = bytes.windows(2).position(|two| LISTED.iter().any(|pair| pair == two));
        assert_eq!(kernel.find_pair(&bytes, &Pairs::new(&LISTED)), expected, "{kernel:?} {len}");
    }
}

#[test]
fn each_missing_byte_is_found_once() {
    let mut random = Random::new(5);
    for (kernel, len) in cases() {
        let bytes = noise(len, random.word());
        let counts: [u32; 256] = std::array::from_fn(|_| random.below(40) as u32);
        let mut found = Vec::new();
        kernel.find_missing(&bytes, ByteSet::counted(&counts), &mut |byte| found.push(byte));
        found.sort_unstable();
        let missing =
            (0..=255).filter(|&byte| counts[usize::from(byte)] == 0 && bytes.contains(&byte));
        assert!(missing.eq(found), "{kernel:?} {len}");
    }
}

#[test]
fn distances_are_capped_and_summed_for_each_lag() {
    let bytes = noise(1000, 1);
    let places = [0, 1, 2, 70, 71, 300, 301, 302, 500, 777];
    for (kernel, cap) in Kernel::available().flat_map(|kernel| [(kernel, 1), (kernel, 100)]) {
        let distance = |a: u8, b: u8| u16::from(a.wrapping_sub(b).min(b.wrapping_sub(a)).min(cap));
        let sum = |lag: usize| places.iter().map(|&at| distance(bytes[at], bytes[at + lag])).sum();
        let expected: Vec<u16> = (0..150).map(sum).collect();
        assert_eq!(kernel.distances(&bytes, &places, cap, 150), expected, "{kernel:?}");
    }
}

#[test]
fn flags_show_the_bytes_that_are_not_the_common_one() {
    let bytes = skewed(300, 3, 1, 0);
    let expected = [5, 200].map(|at| bytes_of(bytes[at..at + STEP].iter().map(|&byte| byte != 0)));
    for kernel in Kernel::available() {
        let mut bitmaps = [[0; 8]; 2];
        let ones = kernel.flag_uncommon(&bytes, [5, 200].into_iter(), 0, &mut bitmaps);
        assert_eq!(bitmaps.as_flattened(), expected.concat(), "{kernel:?}");
        assert_eq!(ones as usize, kernel.count_ones(bitmaps.as_flattened()));
    }
}

#[test]
fn roughness_is_the_bit_length_of_each_difference() {
    let first = noise(8 * ROUGHNESS_SNIPPET, 1);
    let second = noise(8 * ROUGHNESS_SNIPPET, 2);
    let mut expected = [0; 8];
    for (at, (&a, &b)) in first.iter().zip(&second).enumerate() {
        let difference = (a % 128).abs_diff(b % 128);
        expected[at % 8] += (8 - difference.min(128 - difference).leading_zeros()).min(6);
    }
    let pairs: Vec<_> = first.as_chunks().0.iter().zip(second.as_chunks().0).collect();
    for kernel in Kernel::available() {
        assert_eq!(kernel.roughness(&pairs), expected, "{kernel:?}");
    }
}

/// The planes of `bytes`, one after the other, worked out in 128-bit arithmetic.
fn plain_split(elements: Elements, bytes: &[u8]) -> Vec<u8> {
    let Elements { width, big_endian, transform } = elements;
    let modulus = 1i128 << (8 * width);
    let number = |element: &[u8]| {
        let place = |at: usize| 8 * if big_endian { width - 1 - at } else { at };
        element.iter().enumerate().map(|(at, &byte)| i128::from(byte) << place(at)).sum::<i128>()
    };
    let numbers: Vec<i128> = bytes.chunks(width).map(number).collect();
    let zigzag = |step: i128| if step < modulus / 2 { 2 * step } else { 2 * (modulus - step) - 1 };
    let transformed = |at: usize| match transform {
        Transform::None => numbers[at],
        Transform::Rotate => 2 * numbers[at] % modulus + 2 * numbers[at] / modulus,
        Transform::Zigzag => zigzag(numbers[at]),
        Transform::Delta { stride } => {
            let previous = at.checked_sub(stride / width).map_or(0, |earlier| numbers[earlier]);
            zigzag((numbers[at] - previous).rem_euclid(modulus))
        }
    };
    let transformed = &transformed;
    (0..width)
        .flat_map(|plane| (0..numbers.len()).map(move |at| (transformed(at) >> (8 * plane)) as u8))
        .collect()
}

#[test]
fn elements_split_and_join() {
    for (kernel, count) in cases().filter(|&(_, count)| !(70..500).contains(&count)) {
        for (width, big_endian) in
            [1, 2, 4, 8].into_iter().flat_map(|width| [(width, false), (width, true)])
        {
            let deltas = (width..=16).step_by(width).map(|stride| Transform::Delta { stride });
            for transform in deltas.chain([Transform::None, Transform::Rotate, Transform::Zigzag]) {
                let elements = Elements { width, big_endian, transform };
                let bytes = noise(count * width, count as u64);
                let mut planes = vec![0; bytes.len()];
                let mut joined = vec![0; bytes.len()];
                kernel.split(elements, &bytes, &mut planes, count);
                assert_eq!(
                    planes,
                    plain_split(elements, &bytes),
                    "{kernel:?} {elements:?} {count}"
                );
                let planes: Vec<&[u8]> =
                    (0..width).map(|plane| &planes[plane * count..][..count]).collect();
                kernel.join(elements, &planes, &mut joined);
                assert_eq!(joined, bytes, "{kernel:?} {elements:?} {count}");
            }
        }
    }
}

#[test]
fn records_become_columns_and_come_back() {
    let shapes = [1, 2, 3, 4, 8].into_iter().flat_map(|width| {
        let channels = (1..=18).chain([31, 32, 33]);
        channels.map(move |channels| Record { width, channels, big_endian: channels % 3 == 1 })
    });
    for (record, kernel) in
        shapes.flat_map(|record| Kernel::available().map(move |kernel| (record, kernel)))
    {
        for count in (0..36).chain([100]) {
            let bytes = noise(count * record.len(), 1);
            let word = record.word();
            let pitch = count * word + 1;
            let mut columns = vec![7; record.channels * pitch];
            let mut joined = vec![0; bytes.len()];
            kernel.deinterleave(record, &bytes, &mut columns, pitch);
            for (index, element) in bytes.chunks(record.width).enumerate() {
                let mut expected = element.to_vec();
                if record.big_endian {
                    expected.reverse();
                }
                expected.splice(..0, vec![0; word - record.width]);
                let at = index % record.channels * pitch + index / record.channels * word;
                assert_eq!(columns[at..at + word], expected, "{kernel:?} {record:?} {count}");
                columns[at..at + word].rotate_left(word - record.width);
            }
            kernel.interleave(record, &columns, pitch, &mut joined);
            assert_eq!(joined, bytes, "{kernel:?} {record:?} {count}");
        }
    }
}

#[test]
fn earlier_words_are_subtracted_and_added_at_any_lag() {
    for (kernel, count) in cases().filter(|&(_, count)| count % 7 == 0) {
        for (width, lag) in [1, 2, 4, 8]
            .into_iter()
            .flat_map(|width| [1, 2, 3, 9, 16, 17, 64, 70].map(|lag| (width, lag)))
        {
            let bytes = noise(count * width, 1);
            let start = lag + count % 3;
            let number = |bytes: &[u8], at: usize| {
                bytes[at * width..][..width]
                    .iter()
                    .rfold(0u64, |sum, &byte| sum << 8 | u64::from(byte))
            };
            let mut words = bytes.clone();
            kernel.subtract_earlier(width, &mut words, start * width, lag * width);
            for at in 0..count {
                let earlier = if at < start { 0 } else { number(&bytes, at - lag) };
                let expected =
                    number(&bytes, at).wrapping_sub(earlier) & u64::MAX >> (64 - 8 * width);
                assert_eq!(number(&words, at), expected, "{kernel:?} {width} {lag} {count}");
            }
            kernel.add_earlier(width, &mut words, start * width, lag * width);
            assert_eq!(words, bytes, "{kernel:?} {width} {lag} {count}");
        }
    }
}

#[test]
fn room_is_aligned_and_keeps_its_bytes_as_it_grows() {
    let mut buffer = Vec::new();
    for len in (0..12).map(|power| 3usize.pow(power)) {
        let expected = noise(len, 0);
        let bytes = room(&mut buffer, len);
        assert_eq!(bytes.as_ptr().addr() % STEP, 0);
        assert_eq!(bytes[..len / 3], expected[..len / 3]);
        bytes.copy_from_slice(&expected);
    }
}

#[test]
fn a_copy_gets_the_anchors_of_its_source_at_any_shift() {
    let bytes = skewed(20_000, 4, 0, 1);
    let anchors = |kernel: Kernel, start: usize| {
        let mut anchors = Vec::new();
        kernel.find_anchors(&bytes, &[start], bytes.len(), 2, &mut anchors);
        anchors
    };
    let first = anchors(Kernel::chosen(), 0);
    assert!((90..200).contains(&first.len()), "{}", first.len());
    for kernel in Kernel::available() {
        assert_eq!(anchors(kernel, 0), first, "{kernel:?}");
        // A step has one at most, so some give way to a neighbour.
        let shared = |start| anchors(kernel, start).iter().filter(|at| first.contains(at)).count();
        assert!((1..STEP).all(|start| shared(start) > first.len() * 2 / 3), "{kernel:?}");
    }
}

#[test]
fn the_nearest_stretch_is_found_after_any_short_edit() {
    let (old, other) = (noise(400, 1), noise(STEP, 2));
    let around = old[100 - NEARBY..].first_chunk().unwrap();
    for kernel in Kernel::available() {
        for (added, dropped) in
            (0..=STEP - 8).flat_map(|added| (0..=NEARBY).map(move |it| (added, it)))
        {
            let new = [&other[..added], &old[100 + dropped..]].concat();
            let (start, later) =
                kernel.nearest_stretch(new.first_chunk().unwrap(), around).unwrap();
            // A byte or two before the edit's end may be equal by chance.
            assert!(later == dropped as i64 - added as i64 && (start..start + 3).contains(&added));
        }
        assert_eq!(kernel.nearest_stretch(other.first_chunk().unwrap(), around), None);
    }
}

#[test]
fn new_bytes_are_compared_with_old_ones_and_predicted_by_them() {
    for (kernel, len) in cases() {
        let (new, old) = (skewed(len, 2, 1, 1), skewed(len + len % 3, 2, 1, 2));
        let equal = new.iter().zip(&old).take(STEP).map(|(new, old)| u64::from(new == old));
        assert_eq!(kernel.equal_bytes(&new, &old), equal.rfold(0, |mask, bit| mask << 1 | bit));
        for width in [2, 4, 8] {
            let (new, old) = (noise(len * width, 1), noise(len * width, 2));
            let number =
                |bytes: &[u8]| bytes.iter().rfold(0, |all, &byte| all << 8 | i128::from(byte));
            let zigzagged = new.chunks(width).zip(old.chunks(width)).flat_map(|(new, old)| {
                let step = (number(new) - number(old)) << (128 - 8 * width) >> (128 - 8 * width);
                (step << 1 ^ step >> 127).to_le_bytes().into_iter().take(width)
            });
            let (mut residuals, mut restored) = (old.clone(), old.clone());
            kernel.make_residuals(width, &new, &mut residuals);
            kernel.add_residuals(width, &residuals, &mut restored);
            assert!(zigzagged.eq(residuals) && restored == new, "{kernel:?} {len} {width}");
        }
    }
}
