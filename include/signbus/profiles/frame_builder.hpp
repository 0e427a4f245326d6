#pragma once

#include "signbus/profiles/profile.hpp"

namespace signbus::profiles {

struct FieldValues;

/// One frame, whole.
struct Frame {
    Section section = Section::setup;
    const Write* write = nullptr;
    Bytes bytes;
};

/// What a profile sends to one display. Each call throws Error if that can't show what is asked.
class FrameBuilder {
public:
    /// `profile` must outlive it.
    FrameBuilder(const Profile& profile, Panel panel, int address);

    std::vector<Frame> setup() const;
    std::vector<Frame> brightness(int percent) const;
    /// The style, and then one section. `perishable` content gets the device's own timeout.
    std::vector<Frame> content(const content::Content& content, Fields& extras,
                               bool perishable) const;
    /// For items that need nothing but the address.
    Bytes frame(const Items& items) const;

    /// Whether the device does the content's blink and effect itself.
    bool plays(const content::Content& content) const;
    const Panel& panel() const { return panel_; }

private:
    /// Which section shows it, and as what.
    struct Choice {
        Section section = Section::blank;
        std::optional<content::Number> number;
        std::string text;
    };

    Choice choose(const content::Content& content) const;
    content::Number fit_number(content::Number number, Section section) const;
    void check_text(const std::string& text, bool moves) const;
    std::string encode(const std::string& text, const Write& write) const;
    void add(std::vector<Frame>& frames, Section section, FieldValues values,
             const std::string& text, const drivers::LineColors& colors) const;
    Bytes finish(const Write& write, const FieldValues& values) const;

    const Profile& profile_;
    Panel panel_;
    int address_;
};

}  // namespace signbus::profiles
