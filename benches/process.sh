#!/usr/bin/env bash
# Times the whole command against its peers, file to file on tmpfs.
# Usage: benches/process.sh FOLDER      Needs hyperfine, zstd, lz4, pigz, gzip, jq and GNU time.
set -euo pipefail
folder=$(realpath "${1:?name a folder of files to measure on}")
cd "$(dirname "$0")/.."
cargo build --release --quiet
PATH=$PWD/target/release:$PATH
work=$(mktemp -d -p /dev/shm)
trap 'rm -rf "$work"' EXIT
cd "$work"

: > big
while [ "$(stat -c%s big)" -lt 480000000 ]; do find "$folder" -maxdepth 1 -type f | sort | xargs -d '\n' cat >> big; done
huff -q -c -i big -o big.huf
huff -dc big.huf | cmp - big
lz4 -q big big.lz4
cat "$folder"/* | tail -c 20000000 > part
head -c 1000 big > small
mkdir many
(cd many && head -c 10000000 ../big | split -b 1000 -a 4)

# race TITLE [OPTION...] COMMAND...: each median, and how many times the first it is.
race() {
    echo "== $1"
    shift
    hyperfine --style none --warmup 2 --prepare 'rm -f out' --export-json times.json "$@" 2> hyperfine.log ||
        { cat hyperfine.log; exit 1; }
    jq -r '.results[0].median as $first | .results[]
        | "\(.median * 1e5 | round / 100) ms\t\(.median / $first * 100 | round / 100)\t\(.command)"' times.json
}

echo "Input: $(stat -c%s big) bytes"
race "Compress" -N 'huff -q -T2 -c -i big -o out' 'zstd -q -1 -T2 big -o out'
race "Restore" 'huff -T2 -d -i big.huf -o out' 'lz4 -q -d big.lz4 out' 'cat big > out'
race "Compress, output discarded" -N 'huff -T2 -c big' 'huff -T1 -c big'
race "Restore, output discarded" -N 'huff -T2 -dc big.huf' 'huff -T1 -dc big.huf'
race "gzip output, two threads" -N --runs 4 'huff -T2 --format gzip -c big' 'pigz -H -p2 -c big'
race "gzip output, one thread" -N 'huff -T1 --format gzip -c part' 'pigz -H -p1 -c part'
race "1 KB" -N --min-runs 1000 'huff -c small' 'gzip -c small'
echo "== 10,000 files of 1 KB"
hyperfine --style none --warmup 1 --runs 8 --prepare 'find many -name "*.*" -delete' --export-json times.json \
    'huff many/*' 'gzip -1 -k many/*' 2> /dev/null
jq -r '.results[] | "\(.median * 1e3 | round) ms\t\(.command)"' times.json

echo "== Ten times the input"
for _ in $(seq 10); do cat big; done > huge
huff -q huge
for command in '-c big' '-c huge' '-dc big.huf' '-dc huge.huf'; do
    # shellcheck disable=SC2086
    command time -f "%e s\t%M KiB\thuff -T2 $command" huff -T2 $command 2>&1 > /dev/null
done
