#include "signbus/content/image.hpp"

#include <cstdlib>

#include "signbus/base/base64.hpp"
#include "signbus/base/error.hpp"

namespace signbus::content {
namespace {

/// A small file can inflate without limit, whatever size its header claims.
void* bounded_realloc(void* old, std::size_t size) {
    return size > std::size_t{Image::max_pixels} * 16 ? nullptr : std::realloc(old, size);
}

}  // namespace
}  // namespace signbus::content

// Our own copy of the decoder, with the two formats only and bounded memory.
#define STB_IMAGE_IMPLEMENTATION
#define STBI_ONLY_PNG
#define STBI_ONLY_BMP
#define STBI_NO_STDIO
#define STBI_MALLOC(size) signbus::content::bounded_realloc(nullptr, size)
#define STBI_REALLOC(old, size) signbus::content::bounded_realloc(old, size)
#define STBI_FREE(old) std::free(old)
// For an empty PNG chunk it copies no bytes to a null pointer, which UBSan would stop at.
#ifdef __clang__
#pragma clang attribute push(__attribute__((no_sanitize("nonnull-attribute"))), apply_to = function)
#endif
#include <stb/stb_image.h>
#ifdef __clang__
#pragma clang attribute pop
#endif

namespace signbus::content {
namespace {

/// Tells whether the file is a BMP whose end is missing. The decoder would show the missing part as
/// black.
bool is_cut_short(ByteView file, int width, int height) {
    const auto little = [&](std::size_t at, std::size_t size) {
        std::size_t value = 0;
        for (auto byte = std::min(at + size, file.size()); byte > at; --byte) {
            value = (value << 8U) | file[byte - 1];
        }
        return value;
    };
    const auto bits = little(little(14, 4) == 12 ? 24 : 28, 2);
    return text_of(file).starts_with("BM") &&
           file.size() < little(10, 4) + ((width * bits + 31) / 32 * 4 * height);
}

Grid<Image::Shade> decode(ByteView file) {
    int width = 0;
    int height = 0;
    const int size = static_cast<int>(file.size());
    if (stbi_info_from_memory(file.data(), size, &width, &height, nullptr) == 0) {
        throw Error(Reason::bad_image, "this is not a PNG or BMP image");
    }
    const auto rows =
        std::abs(std::int64_t{height});  // a BMP stored top row first has a negative height
    if (width < 1 || rows < 1 || width * rows > Image::max_pixels) {
        throw Error(Reason::bad_image, "the image is {}x{}; the limit is {} pixels", width, rows,
                    Image::max_pixels);
    }
    if (is_cut_short(file, width, static_cast<int>(rows))) {
        throw Error(Reason::bad_image, "the image is broken: it is cut short");
    }
    const std::unique_ptr<stbi_uc, decltype(&stbi_image_free)> pixels(
        stbi_load_from_memory(file.data(), size, &width, &height, nullptr, 2), stbi_image_free);
    if (!pixels) {
        throw Error(Reason::bad_image, "the image is broken: it can't be decoded");
    }
    Grid<Image::Shade> shades(width, height);
    for (int at = 0; at < width * height; ++at) {
        const auto* grey_and_alpha = pixels.get() + (at * 2);
        if (grey_and_alpha[1] >= 128) {
            shades.set(at % width, at / width,
                       grey_and_alpha[0] < 128 ? Image::dark : Image::light);
        }
    }
    return shades;
}

}  // namespace

Image::Image(std::string_view base64, bool inverted) : inverted_(inverted) {
    constexpr std::string_view url_end = ";base64,";
    if (const auto at = base64.find(url_end);
        base64.starts_with("data:") && at != std::string_view::npos) {
        base64.remove_prefix(at + url_end.size());
    }
    auto file = from_base64(base64);
    if (file.size() > max_file_size) {
        throw Error(Reason::bad_image, "the image file is {} bytes; the limit is {}", file.size(),
                    max_file_size);
    }
    auto shades = decode(file);
    data_ = std::make_shared<const Data>(Data{std::move(file), std::move(shades)});
}

Bitmap Image::dots(Shade look) const {
    Bitmap bitmap(width(), height());
    for (int y = 0; y < height(); ++y) {
        for (int x = 0; x < width(); ++x) {
            const auto shade = data_->shades.at(x, y);
            bitmap.set(x, y, shade != transparent && (shade == look) != inverted_ ? 1 : 0);
        }
    }
    return bitmap;
}

std::string Image::base64() const { return to_base64(data_->file); }

}  // namespace signbus::content
