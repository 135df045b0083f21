// From C++, with a context on each of several threads.
#undef NDEBUG
#include <huff.h>

#include <cassert>
#include <memory>
#include <string>
#include <thread>
#include <vector>

static void round_trips(int level) {
    std::unique_ptr<huff_context, decltype(&huff_context_free)> context(huff_context_new(), huff_context_free);
    assert(huff_set(context.get(), HUFF_LEVEL, level) == HUFF_OK);
    std::string text;
    for (int round = 0; round < 20; round++) {
        for (int line = 0; line < 500; line++) text += std::to_string(line * round * level) + " bottles\n";
        std::string packed(huff_compress_bound(text.size()), 0), restored(text.size(), 0);
        size_t size = 0;
        assert(huff_compress_with(context.get(), packed.data(), packed.size(), &size, text.data(), text.size()) == HUFF_OK);
        assert(huff_decompress(restored.data(), restored.size(), &size, packed.data(), size) == HUFF_OK);
        assert(restored == text);
    }
}

int main() {
    std::vector<std::thread> threads;
    for (int level = 1; level <= 6; level++) threads.emplace_back(round_trips, level);
    for (std::thread &thread : threads) thread.join();
}
