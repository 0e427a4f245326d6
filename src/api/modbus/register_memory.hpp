#pragma once

#include "display_block.hpp"
#include "split_pair.hpp"

namespace signbus::api {

/// Makes the map's registers behave like memory: they read back as written, and a value that comes
/// in pieces reaches the site when it is whole.
class RegisterMemory {
public:
    struct Write {
        int first = 0;
        Words values;
        /// By a function that takes only one register.
        bool single = false;
    };

    RegisterMemory(site::Site& site, const MapSettings& settings)
        : site_(site), settings_(settings) {}

    // These throw Error.
    Words read(modbus::Range range);
    void write(Write write, const MapClient& client);
    /// Tells the displays and zones that a write was for why it was refused, or that it wasn't.
    void note_outcome(modbus::Range written, const std::string& refusal) const;

private:
    struct Pair {
        SplitPair split;
        /// The name of the display or zone, since a reload may give its slot to another.
        std::string subject_name;
        MapClient client;
        /// What the display's content was after the last write; none for a zone's pair.
        std::optional<site::SharedContent> content_after_write;
    };
    struct Text {
        TextPieces pieces;
        std::string subject_name;
        MapClient client;
        /// What the display's content was after the last piece.
        std::optional<site::SharedContent> content_after_write;
    };

    /// Of the display or zone whose register it is; empty if there is none.
    std::string name_at(int address) const;
    void forget_moved();
    /// Nothing else has set the content since the pair was written.
    bool is_current(int first, const Pair& pair) const;
    /// Makes sure of its entry, as a write is to find it. Throws Error.
    void load_pair(int first);
    void note_written(int first);
    /// Takes half of a pair off an end of the write, or adds the other half if that has come.
    void complete_split_pair(Write& write, int address, const MapClient& client);
    void apply(const Write& write, const MapClient& client);
    Commit plan_display(const Write& write, int address, std::span<const std::uint16_t> values,
                        const MapClient& client);
    bool holds_own_text(const site::Display& display, int first) const;
    /// A later write has overtaken the pieces that wait in a display's block, but for its own pair.
    void stop_waiting(int block, std::optional<int> except_pair = {});
    void apply_alone(int first, SplitPair::Halves halves, const MapClient& client);
    void show_text(int first, Text& text);
    /// For a write whose client has had its reply.
    void attempt(modbus::Range written, const MapClient& client,
                 const std::function<void()>& work) const;
    void apply_due();

    site::Site& site_;
    const MapSettings& settings_;
    /// By their first register, so the map bounds them.
    std::map<int, Pair> pairs_;
    std::map<int, Text> texts_;
    std::uint64_t generation_ = site_.generation();
    Timer due_{site_.clock(), [this] { apply_due(); }};
};

}  // namespace signbus::api
