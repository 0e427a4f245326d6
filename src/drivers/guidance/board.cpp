#include "board.hpp"

#include <algorithm>
#include <utility>

namespace signbus::drivers::guidance {
namespace {

/// A read that differs just after a write is repeated, since the sign may be slow; then the write
/// is, since it may have restarted. After this many it counts as a refusal.
constexpr int max_differences = 4;

bool accepted(const bus::Result& result, const Verdict& verdict) {
    return result.ok() && verdict.kind == Verdict::Kind::accepted;
}

Verdict judge_difference(int& differences, const char* part) {
    if (++differences < max_differences) {
        return {differences % 2 == 1 ? Verdict::Kind::later : Verdict::Kind::accepted};
    }
    differences = 0;
    return {Verdict::Kind::refused, fmt::format("the sign took the {} but reports something else; "
                                                "if it looks right, see \"verify\" in its config",
                                                part)};
}

}  // namespace

void Board::resize(const Sizes& sizes, bool has_text) {
    sizes_ = sizes;
    has_text_ = has_text;
    colors_.resize(sizes.segments);
    if (message_) {
        text_writes_ = message_->text_writes(sizes_.text_words, options_.max_write);
    }
}

void Board::want(std::optional<Message> message) {
    const bool same_text = message && message_ && message->header == message_->header &&
                           message->text == message_->text;
    if (!same_text) {
        // With nothing wanted before, the sign may show it already.
        text_state_ =
            message_ && text_state_ != TextState::unknown ? TextState::wrong : TextState::unknown;
        text_writes_ = message ? message->text_writes(sizes_.text_words, options_.max_write)
                               : std::vector<Bytes>{};
        text_parts_sent_ = 0;
        ++text_number_;
    }
    if (message != message_) {
        blind_writes_ = 0;
    }
    message_ = std::move(message);
}

void Board::forget() {
    text_state_ = TextState::unknown;
    text_parts_sent_ = 0;
    std::ranges::fill(colors_, std::nullopt);
    bands_written_ = false;
    text_read_due_ = band_read_due_ = true;
}

void Board::doubt() {
    text_read_due_ = band_read_due_ = true;
    // Segments that can't be read back are written again if they should be lit.
    for (auto at = static_cast<std::size_t>(max_live_segments); at < colors_.size(); ++at) {
        if (colors_[at] != content::Color::off) {
            colors_[at].reset();
        }
    }
}

int Board::blocks_in_a_write() const {
    return std::min({(options_.max_write - 2) / 3, sizes_.blocks_at_once, 16});
}

content::Bands Board::next_blocks() const {
    return band_changes(colors_,
                        content::segment_colors(message_->bands, static_cast<int>(colors_.size())),
                        blocks_in_a_write());
}

std::optional<Bytes> Board::next_write() const {
    if (has_text_ && text_state_ == TextState::wrong) {
        return text_writes_.at(text_parts_sent_);
    }
    const auto blocks = next_blocks();
    return blocks.empty() ? std::nullopt : std::optional(band_write(blocks));
}

std::optional<Step> Board::update() {
    if (!message_) {
        return std::nullopt;
    }
    if (has_text_ && text_state_ == TextState::unknown) {
        return read_text(Step::Purpose::content);
    }
    if (const auto pdu = next_write()) {
        return write_step(*pdu);
    }
    if (has_text_ && text_state_ == TextState::written) {
        return read_text(Step::Purpose::confirmation);
    }
    if (bands_written_) {
        return read_bands(Step::Purpose::confirmation);
    }
    blind_writes_.reset();
    return std::nullopt;
}

std::optional<Step> Board::write_blind() {
    if (!message_ || !blind_writes_) {
        return std::nullopt;
    }
    auto writes = has_text_ ? text_writes_ : std::vector<Bytes>{};
    const auto all =
        band_changes(KnownColors(colors_.size()),
                     content::segment_colors(message_->bands, static_cast<int>(colors_.size())),
                     content::max_segments);
    for (auto block = all.begin(); block != all.end();) {
        const auto end = block + std::min<std::ptrdiff_t>(blocks_in_a_write(), all.end() - block);
        writes.push_back(band_write({std::exchange(block, end), end}));
    }
    if (*blind_writes_ >= writes.size()) {
        return std::nullopt;
    }
    const auto done = [this, sent = *blind_writes_](const bus::Result&) {
        if (blind_writes_ == sent) {
            ++*blind_writes_;
        }
        return Verdict{};
    };
    return Step{modbus::rtu_request(address_, writes[*blind_writes_]), done};
}

std::optional<Step> Board::upkeep() {
    if (has_text_ && text_read_due_) {
        return read_text(Step::Purpose::upkeep);
    }
    return !colors_.empty() && band_read_due_ ? std::optional(read_bands(Step::Purpose::upkeep))
                                              : std::nullopt;
}

Step Board::write_step(const Bytes& pdu) {
    const bool is_text = has_text_ && text_state_ == TextState::wrong;
    const auto blocks = is_text ? content::Bands{} : next_blocks();
    const auto done = [this, pdu, blocks, is_text,
                       number = text_number_](const bus::Result& result) {
        auto verdict = judge_modbus(result);
        if (!accepted(result, verdict)) {
            for (const auto& block : blocks) {
                std::fill_n(colors_.begin() + block.from, block.count, std::nullopt);
            }
        } else if (!is_text || number == text_number_) {
            wrote(pdu, blocks);
        }
        return verdict;
    };
    // Parts of a long text wait in the sign until the last, so a broadcast gains nothing on them.
    return {is_text && text_writes_.size() > 1
                ? modbus::rtu_request(address_, pdu)
                : shareable(address_, modbus::broadcast_address, pdu),
            done};
}

void Board::wrote(const Bytes& pdu, const content::Bands& blocks) {
    const bool verifying = options_.verify != Verify::off;
    if (word_at(pdu, 1) == reg::band_command.first) {
        for (const auto& block : blocks) {
            std::fill_n(colors_.begin() + block.from, block.count, block.color);
        }
        bands_written_ |= verifying && blocks.front().from < max_live_segments;
    } else if (++text_parts_sent_ == text_writes_.size()) {
        text_parts_sent_ = 0;
        text_state_ = verifying ? TextState::written : TextState::right;
    }
}

Step Board::read_text(Step::Purpose purpose) {
    const auto done = [this, number = text_number_](const bus::Result& result) {
        auto verdict = judge_modbus(result);
        if (!result.ok() || verdict.kind == Verdict::Kind::later) {
            return verdict;
        }
        text_read_due_ = false;
        const bool readable = verdict.kind == Verdict::Kind::accepted;
        const auto live = readable ? modbus::registers_in(modbus::pdu_of(result.reply)) : Words{};
        if (readable) {
            text_status_.assign(live.begin(), live.begin() + 2);
        }
        if (!message_ || number != text_number_) {
            return Verdict{};
        }
        if (!readable || options_.verify == Verify::off) {  // then the write's own reply must do
            text_state_ = text_state_ <= TextState::wrong ? TextState::wrong : TextState::right;
        } else if (message_->text_is(live, options_.verify == Verify::all)) {
            text_state_ = TextState::right;
            text_parts_sent_ = 0;
            text_differences_ = 0;
        } else {
            verdict = text_state_ == TextState::written
                          ? judge_difference(text_differences_, "text")
                          : Verdict{};
            text_state_ =
                verdict.kind == Verdict::Kind::later ? TextState::written : TextState::wrong;
            return verdict;
        }
        return Verdict{};
    };
    return {
        modbus::rtu_request(
            address_, modbus::read_request(reg::live_text,
                                           message_ ? message_->live_words(sizes_.text_words) : 2)),
        done, purpose};
}

Step Board::read_bands(Step::Purpose purpose) {
    const int segments = std::min(static_cast<int>(colors_.size()), max_live_segments);
    const auto done = [this, segments](const bus::Result& result) {
        auto verdict = judge_modbus(result);
        if (!result.ok() || verdict.kind == Verdict::Kind::later) {
            return verdict;
        }
        band_read_due_ = false;
        const bool just_written = std::exchange(bands_written_, false);
        if (verdict.kind == Verdict::Kind::refused) {
            return Verdict{};
        }
        const auto live = modbus::registers_in(modbus::pdu_of(result.reply));
        band_status_.assign(live.begin(), live.begin() + 2);
        auto colors = colors_;
        for (int at = 0; at < segments && options_.verify != Verify::off; ++at) {
            colors[at] =
                static_cast<content::Color>((live[2 + (at / 4)] >> (12 - (4 * (at % 4)))) & 3);
        }
        band_differences_ = colors == colors_ ? 0 : band_differences_;
        verdict = just_written && colors != colors_ ? judge_difference(band_differences_, "bands")
                                                    : Verdict{};
        bands_written_ = verdict.kind == Verdict::Kind::later;
        colors_ = bands_written_ ? colors_ : colors;
        return verdict;
    };
    return {modbus::rtu_request(address_,
                                modbus::read_request(reg::live_bands, 2 + ((segments + 3) / 4))),
            done, purpose};
}

bus::Stance Board::stance(ByteView broadcast) const {
    const auto pdu = message_ && text_state_ != TextState::unknown ? next_write() : std::nullopt;
    return pdu && same(*pdu, modbus::pdu_of(broadcast)) && options_.verify != Verify::off
               ? bus::Stance::needs
               : bus::Stance::objects;
}

void Board::broadcast_sent(ByteView broadcast) {
    if (stance(broadcast) == bus::Stance::needs) {
        wrote(*next_write(), next_blocks());
    } else {
        forget();
    }
}

}  // namespace signbus::drivers::guidance
