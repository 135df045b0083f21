/* Where memory is short, calls use fewer threads or fail. This program stands in for HDF5, with a heap
 * whose memory `free` cannot take. */
#define _DEFAULT_SOURCE
#undef NDEBUG
#include <assert.h>
#include <huff.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

enum { MIB = 1 << 20, SIZE = 4 * MIB, SHIFT = 64, IS_READING = 0x100 };

typedef struct {
    int numbers[4];
    const void *pointers[3];
    size_t (*filter)(unsigned, size_t, const unsigned *, size_t, size_t *, void **);
} Class;

const Class *H5PLget_plugin_info(void);

static int chunks;

void *H5allocate_memory(size_t size, bool clear) {
    char *memory = clear ? calloc(1, size + SHIFT) : malloc(size + SHIFT);
    chunks += memory != NULL;
    return memory ? memory + SHIFT : NULL;
}

int H5free_memory(void *memory) {
    chunks--;
    free((char *)memory - SHIFT);
    return 0;
}

/* Leaves the process so many bytes more than it has now. */
static void leave(size_t room) {
    size_t pages;
    FILE *sizes = fopen("/proc/self/statm", "r");
    assert(fscanf(sizes, "%zu", &pages) == 1 && fclose(sizes) == 0);
    assert(setrlimit(RLIMIT_AS, &(struct rlimit){pages * 4096 + room, RLIM_INFINITY}) == 0);
}

/* Runs the filter with ever more room until it works, and returns the new length. */
static size_t filter_in_the_end(unsigned flags, size_t len, void **chunk) {
    const unsigned level = 3;
    for (size_t room = MIB, capacity = len;; room += room / 2) {
        leave(room);
        size_t new_len = H5PLget_plugin_info()->filter(flags, 1, &level, len, &capacity, chunk);
        assert(chunks == 1 && (new_len == 0 || room > MIB));
        if (new_len > 0) return new_len;
    }
}

int main(void) {
    char *table = malloc(SIZE + 64), packed[99];
    for (int at = 0; at < SIZE;) at += sprintf(table + at, "%d,%d,item\n", at, rand() % 1000);
    void *chunk = memcpy(H5allocate_memory(SIZE, false), table, SIZE);
    size_t len = filter_in_the_end(0, SIZE, &chunk);
    assert(len < SIZE / 2 && filter_in_the_end(IS_READING, len, &chunk) == SIZE);
    assert(memcmp(chunk, table, SIZE) == 0);

    huff_context *context = huff_context_new();
    assert(huff_set(context, HUFF_LEVEL, 9) == HUFF_OK && huff_set(context, HUFF_THREADS, 64) == HUFF_OK);
    huff_input input = {"abc", 3, 0};
    huff_output output = {packed, sizeof packed, 0};
    leave(2000ul * MIB);
    assert(huff_compress_stream(context, &output, &input, HUFF_CONTINUE) == HUFF_OK);
    assert(huff_compress_stream(context, &output, &input, HUFF_END) == HUFF_OK);
    leave(20 * MIB);
    input.position = 0;
    assert(huff_compress_stream(context, &output, &input, HUFF_CONTINUE) == HUFF_ERROR_MEMORY);
    assert(huff_compress_stream(context, &output, &input, HUFF_END) == HUFF_OK);
    assert(huff_decompress(table, SIZE, &len, packed, output.position) == HUFF_OK);
    assert(len == 6 && memcmp(table, "abcabc", 6) == 0);
    return 0;
}
