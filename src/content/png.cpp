#include <array>
#include <mutex>

#include <boost/crc.hpp>

#include "signbus/content/picture.hpp"

#define STB_IMAGE_WRITE_IMPLEMENTATION
#define STBI_WRITE_NO_STDIO
#include <stb/stb_image_write.h>

namespace signbus::content {
namespace {

using Rgb = std::array<std::uint8_t, 3>;
using Canvas = Grid<Rgb>;

constexpr std::array<Rgb, 4> led_colors{
    {{44, 40, 40}, {255, 56, 40}, {48, 224, 88}, {255, 200, 32}}};
constexpr Rgb led_ground{16, 16, 16};
constexpr Rgb lcd_ground{168, 196, 72};
constexpr Rgb lcd_off{158, 186, 66};
constexpr Rgb lcd_on{24, 36, 16};

constexpr std::size_t signature_size = 8;

constexpr int margin = 8;
constexpr int dot_pitch = 4;
constexpr int band_height = 12;
constexpr int digit_width = 56;
constexpr int digit_height = 80;
/// Segments a to g, and the point.
constexpr std::array<Box, 8> segment_boxes{{{9, 0, 34, 7},
                                            {36, 7, 43, 35},
                                            {36, 44, 43, 72},
                                            {9, 72, 34, 79},
                                            {0, 44, 7, 72},
                                            {0, 7, 7, 35},
                                            {9, 36, 34, 43},
                                            {46, 73, 52, 79}}};

Rgb led(Color color) { return led_colors.at(static_cast<std::size_t>(color)); }

Canvas to_canvas(const Picture& picture) {
    const auto& dots = picture.dots;
    const int digits = static_cast<int>(picture.digits.size());
    const int width = std::max(digits * digit_width, dots.width() * dot_pitch);
    const int height = digits > 0 ? digit_height : dots.height() * dot_pitch;
    Canvas canvas(width + (2 * margin),
                  height + (2 * margin) + (picture.bands.empty() ? 0 : margin + band_height));
    canvas.fill(canvas.all(), picture.lcd ? lcd_ground : led_ground);
    const auto fill = [&](int x, int y, Box box, Rgb color) {
        canvas.fill({margin + x + box.left, margin + y + box.top, margin + x + box.right,
                     margin + y + box.bottom},
                    color);
    };
    const Rgb on = picture.lcd ? lcd_on : led(picture.color);
    const Rgb off = picture.lcd ? lcd_off : led(Color::off);
    for (int digit = 0; digit < digits; ++digit) {
        for (unsigned segment = 0; segment < segment_boxes.size(); ++segment) {
            fill(digit * digit_width, 0, segment_boxes.at(segment),
                 ((picture.digits[digit] >> segment) & 1U) != 0 ? on : off);
        }
    }
    for (int y = 0; y < dots.height(); ++y) {
        for (int x = 0; x < dots.width(); ++x) {
            fill(x * dot_pitch, y * dot_pitch, {0, 0, dot_pitch - 2, dot_pitch - 2},
                 dots.at(x, y) != 0 ? on : off);
        }
    }
    for (int x = 0; x < width && !picture.bands.empty(); ++x) {
        fill(x, height + margin, {0, 0, 0, band_height - 1},
             led(picture.bands[x * picture.bands.size() / width]));
    }
    return canvas;
}

void append_long(Bytes& bytes, std::uint32_t value) {
    append_word(bytes, value >> 16U);
    append_word(bytes, value);
}

void append_chunk(Bytes& file, std::string_view type, ByteView data) {
    append_long(file, data.size());
    const auto start = file.size();
    append(file, bytes_of(type));
    append(file, data);
    boost::crc_32_type crc;
    crc.process_bytes(&file[start], file.size() - start);
    append_long(file, crc.checksum());
}

/// The data of all chunks of a type, joined. A chunk is its length, type, data and CRC.
Bytes data_of(ByteView file, std::string_view type) {
    Bytes data;
    for (auto rest = file.subspan(signature_size); !rest.empty();) {
        const auto size = (std::size_t{word_at(rest, 0)} << 16U) | word_at(rest, 2);
        if (text_of(rest.subspan(4, 4)) == type) {
            append(data, rest.subspan(8, size));
        }
        rest = rest.subspan(12 + size);
    }
    return data;
}

}  // namespace

Bytes to_png(const Picture& picture) {
    const auto canvas = to_canvas(picture);
    Bytes file;
    const auto write = [](void* target, void* data, int size) {
        append(*static_cast<Bytes*>(target),
               {static_cast<const std::uint8_t*>(data), static_cast<std::size_t>(size)});
    };
    // Most rows repeat the row above, so only the filter "up" is worth trying. The setting is a
    // global variable, and several threads may be here at once.
    static std::once_flag filter_chosen;
    std::call_once(filter_chosen, [] { stbi_write_force_png_filter = 2; });
    stbi_write_png_to_func(write, &file, canvas.width(), canvas.height(), 3, canvas.dots().data(),
                           0);
    return file;
}

Bytes to_animated_png(const std::vector<std::pair<Bytes, Duration>>& frames) {
    const ByteView first = frames.front().first;
    Bytes file(first.begin(), frames.size() == 1 ? first.end() : first.begin() + signature_size);
    if (frames.size() == 1) {
        return file;
    }
    const auto header = data_of(first, "IHDR");
    append_chunk(file, "IHDR", header);

    Bytes chunk;
    append_long(chunk, frames.size());
    append_long(chunk, 0);  // loop for ever
    append_chunk(file, "acTL", chunk);
    std::uint32_t sequence = 0;
    for (const auto& [png, time] : frames) {
        const bool is_first = sequence == 0;
        chunk.clear();
        append_long(chunk, sequence++);
        append(chunk, ByteView(header).first(8));  // width and height
        chunk.resize(chunk.size() + 8);            // at the top left
        append_word(chunk, std::min<std::int64_t>(time / 1ms, 0xFFFF));
        append_word(chunk, 1000);
        append_word(chunk, 0);  // it replaces the frame before
        append_chunk(file, "fcTL", chunk);
        chunk.clear();
        if (!is_first) {
            append_long(chunk, sequence++);
        }
        append(chunk, data_of(png, "IDAT"));
        append_chunk(file, is_first ? "IDAT" : "fdAT", chunk);
    }
    append_chunk(file, "IEND", {});
    return file;
}

}  // namespace signbus::content
