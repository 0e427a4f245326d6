#pragma once

#include "signbus/content/encoding.hpp"
#include "signbus/drivers/driver.hpp"

/// Keys that the drivers of text signs share.
namespace signbus::drivers {

/// A colour for each line; the last serves the rest.
struct LineColors {
    std::vector<content::Color> all{content::Color::red};

    /// Reads `color`, one or a list. Without that key, it gives these again.
    LineColors read(Fields& fields) const;
    content::Color of(std::size_t line) const { return all[std::min(line, all.size() - 1)]; }
};

/// Reads `encoding`, and loads its table now rather than on the event loop.
content::Encoding read_encoding(Fields& fields, content::Encoding fallback);
/// Throws Error if the text has more lines than that.
std::vector<std::string> lines_of(const std::string& text, int most);

}  // namespace signbus::drivers
