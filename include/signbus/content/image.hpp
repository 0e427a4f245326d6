#pragma once

#include <memory>

#include "signbus/base/bytes.hpp"
#include "signbus/content/grid.hpp"

namespace signbus::content {

/// A PNG or BMP, reduced to dark, light and transparent. Copies share their data.
class Image {
public:
    static constexpr std::size_t max_file_size = 256 * 1024;
    static constexpr int max_pixels = 256 * 1024;
    enum Shade : std::uint8_t { transparent, dark, light };

    /// Throws Error if the image is broken or too large.
    Image(std::string_view base64, bool inverted);

    int width() const { return data_->shades.width(); }
    int height() const { return data_->shades.height(); }
    /// Returns the dots to switch on. `look` says whether a dot that is on looks dark or light on
    /// the display.
    Bitmap dots(Shade look) const;
    std::string base64() const;
    bool inverted() const { return inverted_; }

    bool operator==(const Image& other) const {
        return inverted_ == other.inverted_ &&
               (data_ == other.data_ || data_->file == other.data_->file);
    }

private:
    struct Data {
        Bytes file;
        Grid<Shade> shades;
    };
    std::shared_ptr<const Data> data_;
    bool inverted_;
};

}  // namespace signbus::content
