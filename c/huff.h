/* huff: a Huffman compressor for everyday files and for arrays of numbers. MIT licence.
 *
 * Link with `pkg-config --cflags --libs huff`. What this header declares keeps working in every
 * later release, though those may add parameters and error codes.
 *
 * The caller owns every buffer, and huff keeps none but a reference. Input and output must not
 * overlap. A pointer may be null only where that is said, or if its size is 0. Different threads
 * may make calls at the same time, as long as they share no context. */
#ifndef HUFF_H
#define HUFF_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Statuses. Each function that returns an int returns one of these. Errors are negative. */

#define HUFF_OK 0
/* Not an error: a stream has filled its output. Make room, and call again. */
#define HUFF_OUTPUT_FULL 1
/* Not an error: with HUFF_SINGLE_FRAME, a stream has restored all of its frame. */
#define HUFF_FRAME_END 2
/* A pointer is null, a number is out of range, or a stream is in the middle of something else. */
#define HUFF_ERROR_ARGUMENT (-1)
/* The result does not fit the output. */
#define HUFF_ERROR_NO_ROOM (-2)
/* The input does not start as huff's data does. */
#define HUFF_ERROR_NOT_HUFF (-3)
/* The input ends inside a frame. */
#define HUFF_ERROR_TRUNCATED (-4)
/* A checksum or a rule of the format is broken, or other bytes follow the last frame. */
#define HUFF_ERROR_DAMAGED (-5)
/* The input was written by a later release, which it takes to read it. */
#define HUFF_ERROR_NEWER (-6)
/* The input restores to more than HUFF_MAX_SIZE. */
#define HUFF_ERROR_TOO_LARGE (-7)
/* The input is a patch, and its reference is missing, is another one, or has changed. */
#define HUFF_ERROR_REFERENCE (-8)
/* There is no memory for a window, or for the work of compressing. That is checked beforehand,
 * and memory that runs out later in a call still ends the process. */
#define HUFF_ERROR_MEMORY (-9)
/* A fault in huff itself. */
#define HUFF_ERROR_INTERNAL (-10)

/* What a status means, as a constant string. */
const char *huff_status_message(int status);

/* The library's version, such as "1.4.0", as a constant string. */
const char *huff_version(void);

/* ---- Whole buffers. After an error, `*written` is 0 and the output may hold anything. */

/* Enough room to compress any `size` bytes, with any parameters. */
size_t huff_compress_bound(size_t size);

/* Compresses the input to one frame, and sets `*written` to its length. `level` is from 1 to 9, or
 * 0 for the default, which is 3. */
int huff_compress(void *output, size_t capacity, size_t *written,
                  const void *input, size_t size, int level);

/* Restores all the frames of the input, and sets `*written` to their length. */
int huff_decompress(void *output, size_t capacity, size_t *written,
                    const void *input, size_t size);

/* Sets `*restored_size` to what the input says that it restores to, without checking its blocks.
 * It needs all of the input, as no header has the total. Do not trust it with your memory
 * unless you trust the input. */
int huff_decompressed_size(uint64_t *restored_size, const void *input, size_t size);

/* ---- Contexts. One holds parameters, and keeps its tables from one whole buffer to the next.
 * It serves both directions, and stays fit for use after an error. */

typedef struct huff_context huff_context;

/* One with the default parameters. */
huff_context *huff_context_new(void);

/* Frees it, and drops a stream that is not finished. It may be null. */
void huff_context_free(huff_context *context);

/* From 1 to 9, or 0 for the default. */
#define HUFF_LEVEL 1
/* How many to use at most: 1 by default, and 0 for one on each core. Fewer are used if memory
 * is short. The output is the same for any number. A stream is restored on one. */
#define HUFF_THREADS 2
/* With 1, every block is restored and compared with the input before it is given out. */
#define HUFF_VERIFY 3
/* The most bytes that an input may restore to. By default there is no limit. */
#define HUFF_MAX_SIZE 4
/* With 1, only the first frame is restored, and any bytes may follow it, as in a container.
 * huff_decompress_stream then takes none of those: it returns HUFF_FRAME_END, with the input's
 * `position` just after the frame, and the next call starts a new stream. */
#define HUFF_SINGLE_FRAME 5
/* With 1, the deflate streams of zip, gzip and PDF files are opened from level 2 on, and with 0 never.
 * Until it is set, they are at level 9 and in patches. Restoring needs no parameter. */
#define HUFF_INFLATE 6

/* Sets one of those. That is an error in the middle of a stream. */
int huff_set(huff_context *context, int parameter, uint64_t value);

/* From now on, compresses to patches, which hold only the changes from these bytes, and restores
 * such patches. The bytes are not copied: they must stay as they are until the context is freed or
 * gets another reference. A null pointer with a size of 0 takes the reference away. In the middle
 * of a stream, it is an error, and the context keeps the reference that it has. */
int huff_set_reference(huff_context *context, const void *reference, size_t size);

/* As huff_compress and huff_decompress, with the context's parameters. */
int huff_compress_with(huff_context *context, void *output, size_t capacity, size_t *written,
                       const void *input, size_t size);
int huff_decompress_with(huff_context *context, void *output, size_t capacity, size_t *written,
                         const void *input, size_t size);

/* The context's last error in detail, such as where the damage is, or "" if it has had none. The
 * string is the context's, and lasts until the next call with that. */
const char *huff_last_error(const huff_context *context);

/* ---- Streams, of any length, in bounded memory. A call takes from `input` and adds to `output`,
 * and moves the `position` of each. It returns HUFF_OK once it has taken all the input and done
 * what `action` asks, or else HUFF_OUTPUT_FULL. Then call it again with the same action.
 *
 * An error of one of these two calls drops the stream, and the next starts a new one. No other
 * call disturbs it, but for huff_reset. */

typedef struct {
    const void *bytes;
    size_t size;
    size_t position;
} huff_input;

typedef struct {
    void *bytes;
    size_t size;
    size_t position;
} huff_output;

/* More input will follow. */
#define HUFF_CONTINUE 0
/* So it will, but a reader must be able to restore all so far. That costs some 20 bytes. */
#define HUFF_FLUSH 1
/* This is the last input. After HUFF_OK, the next call starts a new stream. */
#define HUFF_END 2

/* Writes one frame, with the same bytes as huff_compress_with unless it is flushed. */
int huff_compress_stream(huff_context *context, huff_output *output, huff_input *input, int action);

/* Restores any number of frames, and gives out only bytes that have passed their checksum. Only
 * HUFF_OK for HUFF_END says that the input was whole. HUFF_FLUSH is the same as HUFF_CONTINUE. */
int huff_decompress_stream(huff_context *context, huff_output *output, huff_input *input, int action);

/* Drops a stream that is not finished, and keeps the parameters. */
int huff_reset(huff_context *context);

#ifdef __cplusplus
}
#endif

#endif
