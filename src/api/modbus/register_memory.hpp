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
        /// The write came by a function that takes only one register.
        bool single = false;
    };

    RegisterMemory(site::Site& site, const MapSettings& settings)
        : site_(site), settings_(settings) {}

    // These throw Error.
    Words read(modbus::Range range);
    void write(Write write, const MapClient& client);
    /// Tells the displays and zones that a write was for why the write was refused. An empty
    /// `refusal` means that the write succeeded.
    void note_outcome(modbus::Range written, const std::string& refusal) const;

private:
    struct Pair {
        SplitPair split;
        /// The name of the display or zone, since a reload may give its slot to another.
        std::string subject_name;
        MapClient client;
        /// What the display's content was after the last write. A zone's pair has none.
        std::optional<site::SharedContent> content_after_write;
    };
    struct Text {
        TextPieces pieces;
        std::string subject_name;
        MapClient client;
        /// What the display's content was after the last piece.
        std::optional<site::SharedContent> content_after_write;
    };

    /// Gives the name of the display or zone that a write to this register is for, or an empty
    /// text.
    std::string name_at(int address) const;
    void forget_moved();
    /// Nothing else has set the content since the pair was written.
    bool is_current(int first, const Pair& pair) const;
    /// Prepares the pair's entry for a write. The entry keeps the halves that were last written if
    /// they are still current, and else takes the live value. Throws Error.
    void load_pair(int first);
    void note_written(int first);
    /// Handles a write that begins or ends with half of a pair. If the other half has come, this
    /// adds it to the write. Otherwise this takes the half off the write, and the half waits.
    void complete_split_pair(Write& write, int address, const MapClient& client);
    void apply(const Write& write, const MapClient& client);
    Commit plan_display(const Write& write, int address, std::span<const std::uint16_t> values,
                        const MapClient& client);
    bool holds_own_text(const site::Display& display, int first) const;
    /// Cancels the pieces that wait in a display's block, because a later write has overtaken them.
    /// `except_pair` is the offset of a pair that this later write is itself for.
    void stop_waiting(int block, std::optional<int> except_pair = {});
    void apply_alone(int first, SplitPair::Halves halves, const MapClient& client);
    void show_text(int first, Text& text);
    /// Runs a write whose client has already had its reply. A refusal goes to the log and the
    /// status.
    void attempt(modbus::Range written, const MapClient& client,
                 const std::function<void()>& work) const;
    void apply_due();

    site::Site& site_;
    const MapSettings& settings_;
    /// The key is the first register, so the size of the register map bounds both tables.
    std::map<int, Pair> pairs_;
    std::map<int, Text> texts_;
    std::uint64_t generation_ = site_.generation();
    Timer due_{site_.clock(), [this] { apply_due(); }};
};

}  // namespace signbus::api
