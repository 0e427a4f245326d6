#pragma once

#include "signbus/profiles/profile.hpp"

namespace signbus::profiles {

struct FieldValues;

/// A complete frame, with the section and the write that it comes from.
struct Frame {
    Section section = Section::setup;
    const Write* write = nullptr;
    Bytes bytes;
};

/// Builds the frames that a profile sends to one display. Each call throws Error if the display
/// can't show what is asked.
class FrameBuilder {
public:
    /// The profile must outlive the builder.
    FrameBuilder(const Profile& profile, Panel panel, int address);

    std::vector<Frame> setup() const;
    std::vector<Frame> brightness(int percent) const;
    /// Returns the frames of the section `style`, and then those of one content section. The device
    /// is told to expire `perishable` content by itself.
    std::vector<Frame> content(const content::Content& content, Fields& extras,
                               bool perishable) const;
    /// Builds a frame from items that need no value except the address.
    Bytes frame(const Items& items) const;

    /// Tells whether the device plays the content's blink and effect by itself.
    bool plays(const content::Content& content) const;
    const Panel& panel() const { return panel_; }

private:
    /// The section that shows a content, and the number or text that the section is given.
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
