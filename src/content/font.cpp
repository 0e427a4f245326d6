#include "signbus/content/font.hpp"

#include <condition_variable>
#include <set>

#include <freetype/freetype.h>

#include "signbus/base/clock.hpp"
#include "signbus/base/error.hpp"
#include "signbus/base/file.hpp"
#include "signbus/base/text.hpp"
#include "signbus/content/drawing.hpp"

namespace signbus::content {

namespace {

/// The fonts that have been loaded. Only one thread loads each font, so a font on a network mount
/// that hangs keeps only one thread.
class FontCache {
public:
    const Font& get(const std::string& path, int height) {
        const Key key{path, height};
        std::unique_lock lock(mutex_);
        if (const auto other = loading_.find(key); other != loading_.end()) {
            const auto limit = other->second + 5s;
            if (!load_ended_.wait_until(lock, limit, [&] { return !loading_.contains(key); })) {
                throw Error(Reason::no_font,
                            "the font {} is still being loaded; look for a disk or a network mount "
                            "that does not answer",
                            printable(path));
            }
        }
        if (const auto found = loaded_.find(key); found != loaded_.end()) {
            return *found->second;
        }

        loading_[key] = std::chrono::steady_clock::now();
        lock.unlock();
        std::unique_ptr<Font> font;
        std::exception_ptr failure;
        try {
            font = std::make_unique<Font>(path, height);
        } catch (const std::exception&) {
            failure = std::current_exception();
        }
        lock.lock();
        loading_.erase(key);
        load_ended_.notify_all();
        if (failure) {
            std::rethrow_exception(failure);
        }
        return *(loaded_[key] = std::move(font));
    }

private:
    using Key = std::pair<std::string, int>;

    std::mutex mutex_;
    std::condition_variable load_ended_;
    std::map<Key, std::unique_ptr<Font>> loaded_;
    /// The time at which each unfinished load began.
    std::map<Key, TimePoint> loading_;
};

}  // namespace

const Font& Font::get(const std::string& path, int height) {
    // The cache is never freed, because another thread may be drawing when the process exits.
    static auto& cache = *new FontCache;
    return cache.get(path, height);
}

Font::Font(const std::string& path, int height) : height_(height) {
    require_regular_file(path);
    FT_Library library = nullptr;
    FT_Face face = nullptr;
    if (FT_Init_FreeType(&library) == 0) {
        library_.reset(library, FT_Done_FreeType);
    }
    if (!library_ || FT_New_Face(library, path.c_str(), 0, &face) != 0) {
        throw Error(Reason::no_font,
                    "can't load the font {}; install fonts-unifont, or set the display's font",
                    printable(path));
    }
    face_.reset(face, FT_Done_Face);
    // A bitmap font has its own size.
    if ((FT_IS_SCALABLE(face) ? FT_Set_Pixel_Sizes(face, 0, height) : FT_Select_Size(face, 0)) !=
        0) {
        throw Error(Reason::no_font, "the font {} can't be used {} dots high", printable(path),
                    height);
    }
    const auto ascent = static_cast<int>(face->size->metrics.ascender / 64);
    const auto descent = static_cast<int>(-face->size->metrics.descender / 64);
    // Line spacing beyond the height is mostly below the baseline.
    baseline_ =
        std::min(ascent + (std::max(0, height - ascent - descent) / 2), height - (height / 8));
}

std::optional<Bitmap> Font::glyph(char32_t character) const {
    // The cache holds the longest text of any display several times over.
    const std::size_t capacity = 65'536 / height_;
    const std::lock_guard lock(mutex_);
    if (const auto found = drawn_.find(character); found != drawn_.end()) {
        return found->second;
    }
    if (drawn_.size() >= capacity) {
        drawn_.clear();
    }
    return drawn_[character] = draw(character);
}

std::optional<Bitmap> Font::draw(char32_t character) const {
    const auto index = FT_Get_Char_Index(face_.get(), character);
    if (index == 0 ||
        FT_Load_Glyph(face_.get(), index,
                      FT_LOAD_RENDER | FT_LOAD_MONOCHROME | FT_LOAD_NO_HINTING) != 0) {
        return std::nullopt;
    }
    const auto& slot = *face_->glyph;
    Bitmap dots(static_cast<int>((slot.advance.x + 32) / 64), height_);
    for (int y = 0; y < static_cast<int>(slot.bitmap.rows); ++y) {
        const auto* row = slot.bitmap.buffer + (static_cast<std::ptrdiff_t>(y) * slot.bitmap.pitch);
        for (int x = 0; x < static_cast<int>(slot.bitmap.width); ++x) {
            dots.set(slot.bitmap_left + x, baseline_ - slot.bitmap_top + y,
                     (row[x / 8] >> (7 - (x % 8))) & 1);
        }
    }
    return dots;
}

Bitmap Font::render(std::u32string_view text) const {
    std::vector<Bitmap> glyphs;
    int width = 0;
    for (const char32_t character : text) {
        auto dots = glyph(character);
        if (!dots) {
            throw Error(Reason::bad_character, "the font has no character {}", describe(character));
        }
        width += dots->width();
        glyphs.push_back(std::move(*dots));
    }
    Bitmap line(width, height_);
    int x = 0;
    for (const auto& dots : glyphs) {
        line.overlay(dots, x, 0);
        x += dots.width();
    }
    return line;
}

Bitmap lookalike_glyph(char32_t character, int width, int height) {
    // From Debian's xfonts-base and xfonts-wqy.
    const char* path =
        height == 8 ? "/usr/share/fonts/X11/misc/clR8x8.pcf.gz"
                    : (height == 12 ? "/usr/share/fonts/X11/misc/wenquanyi_9pt.pcf" : default_font);
    // Looking for a font is slow, and previews ask for each character many times.
    thread_local std::set<const char*> missing;
    std::optional<Bitmap> glyph;
    try {
        glyph = missing.contains(path) ? std::nullopt : Font::get(path, height).glyph(character);
    } catch (const Error&) {
        missing.insert(path);
    }
    Bitmap cell(width, height);
    if (glyph) {
        cell.overlay(*glyph, 0, 0);
    } else if (character != U' ') {
        paint(cell, {Shape::Kind::rect, 1, 1, width - 2, height - 2});
    }
    return cell;
}

}  // namespace signbus::content
