#pragma once

#include "signbus/content/encoding.hpp"
#include "signbus/drivers/driver.hpp"

/// The drivers of text signs share these keys.
namespace signbus::drivers {

/// A colour for each line. The last colour also applies to all further lines.
struct LineColors {
    std::vector<content::Color> all{content::Color::red};

    /// Reads `color`, which is one colour or a list. Without that key, it gives these colours.
    LineColors read(Fields& fields) const;
    content::Color of(std::size_t line) const { return all[std::min(line, all.size() - 1)]; }
};

/// Reads `encoding`. It loads the encoding's table now, and not later on the event loop.
content::Encoding read_encoding(Fields& fields, content::Encoding fallback);
/// Splits the text into lines. Throws Error if there are more than `most`.
std::vector<std::string> lines_of(const std::string& text, int most);

}  // namespace signbus::drivers
