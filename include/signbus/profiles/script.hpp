#pragma once

#include "signbus/profiles/profile.hpp"

namespace signbus::profiles {

struct Values;

/// One frame, whole.
struct Frame {
    Section section = Section::setup;
    const Write* write = nullptr;
    Bytes bytes;
};

/// What a profile sends to one display. Each call throws Error if that can't show what is asked.
class Script {
public:
    /// `profile` must outlive it.
    Script(const Profile& profile, Shape shape, int address);

    std::vector<Frame> setup() const;
    std::vector<Frame> brightness(int percent) const;
    /// The style, and then one section. `perishable` content gets the device's own timeout.
    std::vector<Frame> content(const content::Content& content, Fields& extras,
                               bool perishable) const;
    /// For items that need nothing but the address.
    Bytes frame(const Items& items) const;

    /// Whether the device does the content's blink and effect itself.
    bool plays(const content::Content& content) const;
    const Shape& shape() const { return shape_; }

private:
    /// Which section shows it, and as what.
    struct Showing {
        Section section = Section::blank;
        std::optional<content::Number> number;
        std::string text;
    };

    Showing choose(const content::Content& content) const;
    content::Number fit_number(content::Number number, Section section) const;
    void check_text(const std::string& text, bool moves) const;
    std::string encode(const std::string& text, const Write& write) const;
    void add(std::vector<Frame>& frames, Section section, Values values, const std::string& text,
             const drivers::LineColors& colors) const;
    Bytes finish(const Write& write, const Values& values) const;

    const Profile& profile_;
    Shape shape_;
    int address_;
};

}  // namespace signbus::profiles
