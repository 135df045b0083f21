/* Every call of huff.h, rightly and wrongly. Buffers have their exact sizes, for AddressSanitizer. */
#undef NDEBUG
#define _POSIX_C_SOURCE 200809L
#include <assert.h>
#include <huff.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { SIZE = 9000000 };

typedef struct {
    unsigned char *bytes;
    size_t size;
} Bytes;

typedef int Step(huff_context *, huff_output *, huff_input *, int);

static Bytes copy(const void *bytes, size_t size) {
    Bytes own = {malloc(size), size};
    memcpy(own.bytes, bytes, size);
    return own;
}

static int are_equal(Bytes first, Bytes second) {
    return first.size == second.size && memcmp(first.bytes, second.bytes, first.size) == 0;
}

static Bytes table(void) {
    Bytes text = {malloc(SIZE), SIZE};
    char row[64];
    for (size_t at = 0, len; at < SIZE; at += len) {
        len = (size_t)sprintf(row, "%zu,%d,item %d\n", at, rand() % 1000, rand() % 7);
        memcpy(text.bytes + at, row, at + len <= SIZE ? len : SIZE - at);
    }
    return text;
}

static Bytes compress(huff_context *context, Bytes data) {
    size_t capacity = huff_compress_bound(data.size), written;
    unsigned char *room = malloc(capacity);
    assert(huff_compress_with(context, room, capacity, &written, data.bytes, data.size) == HUFF_OK);
    Bytes packed = copy(room, written);
    free(room);
    return packed;
}

/* The status of restoring `packed` to room for `data`, having checked that success gives that. */
static int restore(huff_context *context, Bytes packed, Bytes data) {
    Bytes out = {malloc(data.size), 1};
    int status = huff_decompress_with(context, out.bytes, data.size, &out.size, packed.bytes, packed.size);
    assert(status == HUFF_OK ? are_equal(out, data) : out.size == 0 && *huff_last_error(context));
    free(out.bytes);
    return status;
}

/* Runs all of `from` through `step` in parts. Returns the last status, and if that is HUFF_OK, checks
 * that `expected` came out. */
static int pump(huff_context *context, Step *step, Bytes from, size_t part, size_t room, Bytes expected) {
    huff_output output = {malloc(room), room, 0};
    size_t done = 0, at = 0;
    int status, action;
    do {
        huff_input input = {from.bytes + at, from.size - at < part ? from.size - at : part, 0};
        at += input.size;
        action = at == from.size ? HUFF_END : HUFF_CONTINUE;
        do {
            output.position = 0;
            status = step(context, &output, &input, action);
            assert(done + output.position <= expected.size);
            assert(memcmp(output.bytes, expected.bytes + done, output.position) == 0);
            done += output.position;
        } while (status == HUFF_OUTPUT_FULL);
        assert(status < 0 || input.position == input.size);
    } while (status == HUFF_OK && action != HUFF_END);
    assert(status < 0 || done == expected.size);
    free(output.bytes);
    return status;
}

static void whole_buffers(huff_context *context, Bytes text) {
    Bytes packed = compress(context, text), same = copy(packed.bytes, packed.size), out = {malloc(SIZE), 0};
    uint64_t size;
    assert(packed.size < SIZE / 4 && restore(context, packed, text) == HUFF_OK);
    assert(huff_compress(same.bytes, packed.size, &same.size, text.bytes, SIZE, 0) == HUFF_OK);
    assert(are_equal(same, packed));
    assert(huff_decompressed_size(&size, packed.bytes, packed.size) == HUFF_OK && size == SIZE);
    assert(huff_decompress(out.bytes, SIZE, &out.size, packed.bytes, packed.size) == HUFF_OK);
    assert(are_equal(out, text));

    assert(huff_compress(same.bytes, packed.size - 1, &same.size, text.bytes, SIZE, 3) == HUFF_ERROR_NO_ROOM);
    assert(huff_decompress(out.bytes, SIZE - 1, &out.size, packed.bytes, packed.size) == HUFF_ERROR_NO_ROOM);
    assert(restore(context, packed, (Bytes){text.bytes, SIZE - 1}) == HUFF_ERROR_NO_ROOM);
    assert(huff_compress(same.bytes, packed.size, &same.size, NULL, 0, 9) == HUFF_OK);
    assert(huff_decompress(NULL, 0, &out.size, same.bytes, same.size) == HUFF_OK && out.size == 0);

    assert(huff_set(context, HUFF_THREADS, 2) == HUFF_OK && huff_set(context, HUFF_VERIFY, 1) == HUFF_OK);
    Bytes again = compress(context, text);
    assert(huff_set(context, HUFF_LEVEL, 1) == HUFF_OK);
    Bytes fast = compress(context, text);
    assert(are_equal(again, packed) && fast.size > packed.size && huff_set(context, HUFF_LEVEL, 0) == HUFF_OK);

    assert(huff_set(context, HUFF_MAX_SIZE, SIZE - 1) == HUFF_OK);
    assert(restore(context, packed, text) == HUFF_ERROR_TOO_LARGE);
    assert(pump(context, huff_decompress_stream, packed, 9999, 9999, text) == HUFF_ERROR_TOO_LARGE);
    assert(huff_set(context, HUFF_MAX_SIZE, UINT64_MAX) == HUFF_OK);

    for (size_t part = 777; part < 2 * SIZE; part *= 150) {
        assert(pump(context, huff_compress_stream, text, part, 1000, packed) == HUFF_OK);
        assert(pump(context, huff_decompress_stream, packed, part, 70001, text) == HUFF_OK);
    }
    free(packed.bytes), free(same.bytes), free(out.bytes), free(again.bytes), free(fast.bytes);
}

static void bad_input(huff_context *context, Bytes text) {
    Bytes packed = compress(context, text);
    assert(pump(context, huff_compress_stream, text, 1, 1, packed) == HUFF_OK);
    assert(pump(context, huff_decompress_stream, packed, 1, 1, text) == HUFF_OK);
    assert(restore(context, text, text) == HUFF_ERROR_NOT_HUFF);
    for (size_t at = 0; at < packed.size; at++) {
        Bytes cut = copy(packed.bytes, at);
        assert(restore(context, cut, text) == HUFF_ERROR_TRUNCATED);
        assert(pump(context, huff_decompress_stream, cut, 50, 50, text) == HUFF_ERROR_TRUNCATED);
        free(cut.bytes);
        packed.bytes[at] ^= 16;
        int status = restore(context, packed, text);
        assert(at == 4 ? status == HUFF_ERROR_NEWER : at == 20 ? status == HUFF_ERROR_DAMAGED : status < 0);
        assert(pump(context, huff_decompress_stream, packed, 50, 50, text) < 0);
        packed.bytes[at] ^= 16;
    }
    free(packed.bytes);
}

static void patches(huff_context *context, Bytes old) {
    Bytes later = copy(old.bytes + 100, old.size - 100);
    assert(huff_set_reference(context, old.bytes, old.size) == HUFF_OK);
    Bytes patch = compress(context, later);
    assert(patch.size < 200 && restore(context, patch, later) == HUFF_OK);
    assert(pump(context, huff_compress_stream, later, 99999, 7, patch) == HUFF_OK);
    assert(pump(context, huff_decompress_stream, patch, 7, 99999, later) == HUFF_OK);
    assert(huff_set_reference(context, later.bytes, later.size) == HUFF_OK);
    assert(restore(context, patch, later) == HUFF_ERROR_REFERENCE);
    assert(huff_set_reference(context, NULL, 0) == HUFF_OK);
    assert(restore(context, patch, later) == HUFF_ERROR_REFERENCE);
    assert(strstr(huff_last_error(context), "needs the reference"));
    free(later.bytes), free(patch.bytes);
}

static void a_frame_in_a_container(huff_context *context, Bytes text) {
    Bytes packed = compress(context, text), container = {calloc(2, packed.size + 3), 2 * packed.size + 6};
    memcpy(container.bytes, packed.bytes, packed.size);
    memcpy(container.bytes + packed.size, "gap", 3);
    memcpy(container.bytes + packed.size + 3, packed.bytes, packed.size);
    assert(restore(context, container, text) == HUFF_ERROR_DAMAGED);
    assert(huff_set(context, HUFF_SINGLE_FRAME, 1) == HUFF_OK && restore(context, container, text) == HUFF_OK);
    for (size_t part = 1; part < 2 * SIZE; part *= 999) {
        huff_input input = {container.bytes, 0, 0};
        for (size_t start = 0; start < container.size; start += packed.size + 3) {
            huff_output output = {malloc(text.size), 0, 0};
            int status = HUFF_OK;
            for (input.size = input.position = start; status != HUFF_FRAME_END;) {
                input.size = container.size - input.size < part ? container.size : input.size + part;
                output.size = text.size - output.size < part ? text.size : output.size + part;
                status = huff_decompress_stream(context, &output, &input, HUFF_CONTINUE);
                assert(status >= 0);
            }
            assert(input.position == start + packed.size);
            assert(are_equal((Bytes){output.bytes, output.position}, text));
            free(output.bytes);
        }
    }
    packed.size--;
    assert(pump(context, huff_decompress_stream, packed, 9999, 9999, text) == HUFF_ERROR_TRUNCATED);
    assert(huff_set(context, HUFF_SINGLE_FRAME, 0) == HUFF_OK);
    free(packed.bytes), free(container.bytes);
}

static void flushes_and_wrong_arguments(huff_context *context) {
    char packed[100], text[6];
    huff_context *reader = huff_context_new();
    huff_input line = {"a line", 6, 0};
    huff_output frame = {packed, sizeof packed, 0}, restored = {text, sizeof text, 0};
    assert(huff_compress_stream(context, &frame, &line, HUFF_FLUSH) == HUFF_OK);
    size_t written = 1;
    assert(huff_set(context, HUFF_LEVEL, 1) == HUFF_ERROR_ARGUMENT);
    assert(huff_compress_with(context, text, 1, &written, "a", 1) == HUFF_ERROR_NO_ROOM);
    assert(huff_compress_stream(context, &frame, &line, HUFF_END) == HUFF_OK);
    assert(huff_decompress(text, sizeof text, &written, packed, frame.position) == HUFF_OK);
    assert(huff_compress_with(NULL, text, 1, &written, "a", 1) == HUFF_ERROR_ARGUMENT && written == 0);
    line.position = frame.position = 0;
    assert(huff_compress_stream(context, &frame, &line, HUFF_FLUSH) == HUFF_OK);
    huff_input so_far = {packed, frame.position, 0};
    assert(huff_decompress_stream(reader, &restored, &so_far, HUFF_CONTINUE) == HUFF_OK);
    assert(restored.position == 6 && memcmp(text, "a line", 6) == 0);
    assert(huff_reset(reader) == HUFF_OK && huff_set(reader, HUFF_LEVEL, 1) == HUFF_OK);
    huff_context_free(reader);
    huff_context_free(NULL);

    huff_input past = {"", 0, 1};
    int statuses[] = {
        huff_compress(NULL, 9, &written, "a", 1, 3),
        huff_compress(packed, 99, NULL, "a", 1, 3),
        huff_compress(packed, 99, &written, NULL, 1, 3),
        huff_compress(packed, 99, &written, packed + 9, 1, 3),
        huff_compress(packed, 99, &written, "a", 1, 10),
        huff_compress(packed, 99, &written, "a", 1, -1),
        huff_decompressed_size(NULL, packed, 1),
        huff_compress_with(NULL, packed, 99, &written, "a", 1),
        huff_set(NULL, HUFF_LEVEL, 1),
        huff_reset(NULL),
    };
    for (size_t nth = 0; nth < sizeof statuses / sizeof *statuses; nth++) {
        assert(statuses[nth] == HUFF_ERROR_ARGUMENT);
    }
    assert(huff_decompress_stream(context, &restored, &so_far, HUFF_END) == HUFF_ERROR_ARGUMENT);
    assert(huff_compress_stream(context, &frame, &past, HUFF_END) == HUFF_ERROR_ARGUMENT);
    assert(huff_compress_stream(context, &frame, NULL, HUFF_END) == HUFF_ERROR_ARGUMENT);
    assert(huff_compress_stream(context, &frame, &line, 3) == HUFF_ERROR_ARGUMENT);
    assert(huff_set(context, 99, 1) == HUFF_ERROR_ARGUMENT);
    assert(huff_set_reference(context, NULL, 1) == HUFF_ERROR_ARGUMENT);
    assert(strcmp(huff_status_message(HUFF_ERROR_INTERNAL), huff_status_message(-99)) != 0);
}

static Bytes gzipped_numbers(void) {
    FILE *gzip = popen("seq 50000 | gzip", "r");
    Bytes file = {malloc(1 << 20), 0};
    file.size = fread(file.bytes, 1, 1 << 20, gzip);
    assert(pclose(gzip) == 0);
    return file;
}

static void deflate_is_opened_on_request(void) {
    huff_context *context = huff_context_new();
    Bytes file = gzipped_numbers();
    assert(huff_set(context, HUFF_INFLATE, 2) == HUFF_ERROR_ARGUMENT);
    for (uint64_t inflates = 0; inflates < 2; inflates++) {
        assert(huff_set(context, HUFF_INFLATE, inflates) == HUFF_OK);
        Bytes packed = compress(context, file);
        assert(packed.bytes[4] == (inflates ? 5 : 3) && restore(context, packed, file) == HUFF_OK);
        free(packed.bytes);
    }
    free(file.bytes);
    huff_context_free(context);
}

int main(void) {
    huff_context *context = huff_context_new();
    Bytes text = table();
    whole_buffers(context, text);
    bad_input(context, (Bytes){text.bytes, 2000});
    patches(context, text);
    a_frame_in_a_container(context, (Bytes){text.bytes, 600000});
    flushes_and_wrong_arguments(context);
    deflate_is_opened_on_request();
    huff_context_free(context);
    free(text.bytes);
    puts(huff_version());
    return 0;
}
