#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "signbus/content/grid.hpp"

struct FT_FaceRec_;
struct FT_LibraryRec_;

namespace signbus::content {

/// GNU Unifont, from Debian's fonts-unifont: 16 dots high, and 8 or 16 wide.
constexpr const char* default_font = "/usr/share/fonts/opentype/unifont/unifont.otf";

/// Draws characters as dots, in any font that FreeType reads. Any thread may use a Font.
class Font {
public:
    /// Returns the font, which is loaded at its first use and then kept. Throws Error if the font
    /// can't be loaded.
    static const Font& get(const std::string& path, int height);

    Font(const std::string& path, int height);

    /// Returns a bitmap that is as high as the font and as wide as the character's advance. Returns
    /// nothing if the font lacks the character.
    std::optional<Bitmap> glyph(char32_t character) const;
    /// Draws one line of text. Throws Error if the font lacks a character.
    Bitmap render(std::u32string_view text) const;

private:
    std::optional<Bitmap> draw(char32_t character) const;

    std::shared_ptr<FT_LibraryRec_> library_;
    std::shared_ptr<FT_FaceRec_> face_;
    int height_;
    int baseline_;
    mutable std::mutex mutex_;
    /// A cache of glyphs. Drawing a Chinese character takes a hundred times as long as copying it.
    mutable std::map<char32_t, std::optional<Bitmap>> drawn_;
};

/// Imitates a character of a device's own font, for previews and the simulator. It returns an empty
/// box if no suitable font is installed.
Bitmap lookalike_glyph(char32_t character, int width, int height);

}  // namespace signbus::content
