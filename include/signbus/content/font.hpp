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

/// Any font that FreeType reads, as dots. Any thread may use it.
class Font {
public:
    /// Loads the font at its first use, and keeps it. Throws Error.
    static const Font& get(const std::string& path, int height);

    Font(const std::string& path, int height);

    /// As high as the font, and as wide as the character's advance; empty if the font lacks it.
    std::optional<Bitmap> glyph(char32_t character) const;
    /// One line. Throws Error at a character that the font lacks.
    Bitmap render(std::u32string_view text) const;

private:
    std::optional<Bitmap> draw(char32_t character) const;

    std::shared_ptr<FT_LibraryRec_> library_;
    std::shared_ptr<FT_FaceRec_> face_;
    int height_;
    int baseline_;
    mutable std::mutex mutex_;
    /// Drawing a Chinese character takes a hundred times as long as copying it.
    mutable std::map<char32_t, std::optional<Bitmap>> drawn_;
};

/// For previews and the simulator: stands in for a character of a device's own font, whose cells
/// are this high. It is an empty box if no fitting font is installed.
Bitmap lookalike_glyph(char32_t character, int width, int height);

}  // namespace signbus::content
