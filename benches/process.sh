#!/usr/bin/env bash
# Times the whole command against its peers, file to file on tmpfs.
# Usage: benches/process.sh FILE...
#        benches/process.sh --tree ARCHIVE.tar      times only two threads against one, on its files
# Needs hyperfine, zstd, pigz, gzip, jq and GNU time.
set -euo pipefail
is_tree=false
if [ "${1-}" = --tree ]; then is_tree=true && shift; fi
mapfile -t files < <(realpath "${@:?name the files to measure on}")
cd "$(dirname "$0")/.."
cargo build --release --quiet
PATH=$PWD/target/release:$PATH
work=$(mktemp -d -p /dev/shm)
trap 'rm -rf "$work"' EXIT
cd "$work"

# race TITLE [OPTION...] COMMAND...: each median, and how many times the first it is.
race() {
    echo "== $1"
    shift
    hyperfine --style none --warmup 2 --prepare "${prepare:-rm -f out}" --export-json times.json "$@" 2> hyperfine.log ||
        { cat hyperfine.log; exit 1; }
    jq -r '.results[0].median as $first | .results[]
        | "\(.median * 1e5 | round / 100) ms\t\(.median / $first * 100 | round / 100)\t\(.command)"' times.json
}

if $is_tree; then
    mkdir tree
    tar -xf "${files[0]}" -C tree 2> /dev/null || echo "Taking what there is of an archive that is cut short"
    cp -r tree packed
    huff -qr --rm packed
    echo "Input: $(find tree -type f | wc -l) files"
    prepare="find tree -name '*.huf' -delete" race "Compress" -N 'huff -T2 -r tree' 'huff -T1 -r tree'
    race "Test" -N 'huff -T2 -tr packed' 'huff -T1 -tr packed'
    prepare="find packed -type f ! -name '*.huf' -delete" race "Restore" -N 'huff -T2 -dr packed' 'huff -T1 -dr packed'
    exit
fi

: > big
while [ "$(stat -c%s big)" -lt 400000000 ]; do cat "${files[@]}" >> big; done
huff -q -c -i big -o big.huf
huff -dc big.huf | cmp - big
zstd -q big
head -c 1000 big > small
mkdir many
(cd many && head -c 10000000 ../big | split -b 1000 -a 4)

echo "Input: $(stat -c%s big) bytes"
race "Compress" -N 'huff -q -T2 -c -i big -o out' 'zstd -q -T2 big -o out'
race "The checks, on one thread" -N --runs 4 'huff -q -T1 -c -i big -o out' 'huff -q -T1 --verify -c -i big -o out'
race "The same to stdout" -N --runs 4 'huff -T1 -c big' 'huff -T1 --verify -c big'
race "Restore" -N 'huff -T2 -d -i big.huf -o out' 'zstd -q -d big.zst -o out'
race "Compress, output discarded" -N 'huff -T2 -c big' 'huff -T1 -c big'
race "Restore, output discarded" -N 'huff -T2 -dc big.huf' 'huff -T1 -dc big.huf'
race "gzip output, two threads" -N --runs 4 'huff -T2 --format gzip -c big' 'pigz -H -p2 -c big'
race "1 KB" -N --min-runs 1000 'huff -c small' 'gzip -c small'
echo "== 10,000 files of 1 KB"
hyperfine --style none --warmup 1 --runs 8 --prepare 'find many -name "*.*" -delete' --export-json times.json \
    'huff many/*' 'gzip -1 -k many/*' 2> /dev/null
jq -r '.results[] | "\(.median * 1e3 | round) ms\t\(.command)"' times.json

echo "== Peak memory on two threads, for a tenth of the input and for all"
head -c 40000000 big > tenth
for level in 1 2 3 6 9; do
    for input in tenth big; do
        command time -f "%M KiB\t-$level $input" huff -q -T2 -"$level" -i $input -o out
        command time -f "%M KiB\t   restored" huff -q -T2 -t out
    done
done
