#include "board.hpp"

#include <algorithm>
#include <utility>

namespace signbus::drivers::guidance {
namespace {

bool accepted(const bus::Result& result, const Verdict& verdict) {
    return result.ok() && verdict.kind == Verdict::Kind::accepted;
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
        // If nothing was wanted before, the sign may show this text already, so it is read first.
        text_state_ =
            message_ && text_state_ != TextState::unknown ? TextState::wrong : TextState::unknown;
        text_writes_ = message ? message->text_writes(sizes_.text_words, options_.max_write)
                               : std::vector<Bytes>{};
        text_parts_sent_ = 0;
        ++text_revision_;
    }
    if (message != message_) {
        offline_writes_sent_ = 0;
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

void Board::restarted() {
    forget();
    text_mismatch_.clear();
    band_mismatch_.clear();
    // A power cut between two writes also truncates the text, so a recent truncation proves
    // nothing.
    if (truncated_at_poll_ && polls_ <= *truncated_at_poll_ + 1) {
        truncated_at_poll_.reset();
        limits_changed_();
    }
}

void Board::watch_forwarded(ForwardedContent content) {
    forwarded_ = options_.verify == Verify::off ? ForwardedContent::none : content;
    text_was_lit_ = content == ForwardedContent::inherited && has_text_;
    bands_were_lit_ = false;
}

void Board::detect_forwarded_loss(bool& was_lit, bool lit) {
    events_.forwarded_lost |=
        std::exchange(was_lit, lit) && !lit && forwarded_ != ForwardedContent::none;
}

int Board::first_write_bytes() const { return (options_.max_write - header_words) * 2; }

std::optional<int> Board::max_text_bytes() const {
    return truncated_at_poll_ ? std::optional(first_write_bytes()) : std::nullopt;
}

/// If the truncation may have another cause, the text gets one more try.
void Board::note_truncation() {
    if ((!part_may_be_lost_ && !takes_split_text_) || std::exchange(truncated_once_, true)) {
        truncated_at_poll_ = polls_;
        limits_changed_();
    }
}

std::string_view Board::mismatched() const {
    if (!message_) {
        return "";
    }
    return text_state_ == TextState::mismatched ? "text"
                                                : (band_mismatch_.has_given_up() ? "bands" : "");
}

void Board::begin_poll() {
    ++polls_;
    text_read_due_ = band_read_due_ = true;
    // Segments that cannot be read back are written again if they should be lit.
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

std::optional<Step> Board::update(TimePoint now) {
    if (!message_) {
        return std::nullopt;
    }
    if (has_text_ && text_state_ == TextState::unknown) {
        return read_text(Step::Purpose::content, now);
    }
    // A truncated text may show part of a number, so the text is read back at once.
    if (text_state_ == TextState::written && text_writes_.size() > 1 && !takes_split_text_) {
        return read_text(Step::Purpose::content, now);
    }
    if (const auto pdu = next_write()) {
        return write_step(*pdu);
    }
    if (has_text_ && text_state_ == TextState::written) {
        return read_text(Step::Purpose::confirmation, now);
    }
    if (bands_written_) {
        return read_bands(Step::Purpose::confirmation, now);
    }
    offline_writes_sent_.reset();
    return std::nullopt;
}

std::optional<Step> Board::offline_write() {
    if (!message_ || !offline_writes_sent_) {
        return std::nullopt;
    }
    auto writes = has_text_ ? text_writes_ : std::vector<Bytes>{};
    if (writes.size() > 1) {
        // If one write were lost, the sign could show part of a number. So the text is blanked.
        Message blank = *message_;
        blank.text.clear();
        writes = blank.text_writes(sizes_.text_words, options_.max_write);
    }
    const auto all =
        band_changes(KnownColors(colors_.size()),
                     content::segment_colors(message_->bands, static_cast<int>(colors_.size())),
                     content::max_segments);
    for (auto block = all.begin(); block != all.end();) {
        const auto end = block + std::min<std::ptrdiff_t>(blocks_in_a_write(), all.end() - block);
        writes.push_back(band_write({std::exchange(block, end), end}));
    }
    if (*offline_writes_sent_ >= writes.size()) {
        return std::nullopt;
    }
    const auto done = [this, sent = *offline_writes_sent_](const bus::Result&) {
        if (offline_writes_sent_ == sent) {
            ++*offline_writes_sent_;
        }
        return Verdict{};
    };
    return Step{modbus::rtu_request(address_, writes[*offline_writes_sent_]), done};
}

std::optional<Step> Board::upkeep(TimePoint now) {
    if (has_text_ && text_read_due_) {
        return read_text(Step::Purpose::upkeep, now);
    }
    return !colors_.empty() && band_read_due_
               ? std::optional(read_bands(Step::Purpose::upkeep, now))
               : std::nullopt;
}

Step Board::write_step(const Bytes& pdu) {
    const bool is_text = has_text_ && text_state_ == TextState::wrong;
    const auto blocks = is_text ? content::Bands{} : next_blocks();
    const auto done = [this, pdu, blocks, is_text,
                       number = text_revision_](const bus::Result& result) {
        auto verdict = check_modbus_reply(result);
        const bool is_tail = is_text && word_at(pdu, 1) != reg::text_command.first;
        part_may_be_lost_ |= is_tail && verdict.working;
        if (is_tail && !takes_split_text_ && verdict.kind == Verdict::Kind::refused &&
            modbus::exception_in(modbus::pdu_of(result.reply)) != modbus::illegal_function) {
            note_truncation();
        }
        if (!accepted(result, verdict)) {
            for (const auto& block : blocks) {
                std::fill_n(colors_.begin() + block.from, block.count, std::nullopt);
            }
        } else if (!is_text || number == text_revision_) {
            wrote(pdu, blocks);
        }
        return verdict;
    };
    // The parts of a long text wait in the sign until the last part comes, so a broadcast of the
    // parts gains nothing.
    return {is_text && text_writes_.size() > 1
                ? modbus::rtu_request(address_, pdu)
                : broadcastable_request(address_, modbus::broadcast_address, pdu),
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
        written_header_ = message_->header;
        text_state_ = verifying ? TextState::written : TextState::right;
    }
}

Step Board::read_text(Step::Purpose purpose, TimePoint now) {
    const int count = message_ ? message_->live_words(sizes_.text_words) : live_text_offset + 1;
    const auto take = [this, now, number = text_revision_](const Words& live, const Verdict&) {
        text_read_due_ = false;
        if (!live.empty()) {
            text_status_.assign(live.begin(), live.begin() + 2);
            detect_forwarded_loss(text_was_lit_, live.at(live_text_offset) != 0);
        }
        if (!message_ || number != text_revision_) {
            return Verdict{};
        }
        if (live.empty() || options_.verify == Verify::off) {
            // Nothing can be compared, so the reply to the write counts as proof.
            const bool unwritten =
                text_state_ == TextState::unknown || text_state_ == TextState::wrong;
            text_state_ = unwritten ? TextState::wrong : TextState::right;
            return Verdict{};
        }
        return compare_text({live.begin() + 2, live.end()}, now);
    };
    return read_step(address_, {reg::live_text, count}, purpose, take);
}

/// `live` holds the style registers, followed by the text.
Verdict Board::compare_text(const Words& live, TimePoint now) {
    const bool just_written = text_state_ == TextState::written;
    const bool in_parts = std::ssize(message_->text) > first_write_bytes();
    const Words style(live.begin(), live.begin() + style_words);
    const auto text = text_in(live);
    const bool same_text = text == message_->text;
    if (same_text) {
        text_mismatch_.clear();
        takes_split_text_ |= in_parts && just_written;
        truncated_once_ &= !in_parts;
    }
    if (same_text && (options_.verify == Verify::text || message_->style_is(style))) {
        style_mismatch_.clear();
        text_state_ = TextState::right;
        text_parts_sent_ = 0;
        return {};
    }
    if (just_written && in_parts && !same_text &&
        message_->starts_like(text, first_write_bytes())) {
        note_truncation();
        text_state_ = TextState::wrong;
        return {};
    }
    ReadBackMismatch& mismatch = same_text ? style_mismatch_ : text_mismatch_;
    const auto given_up = same_text ? TextState::right : TextState::mismatched;
    if (!just_written) {
        const bool unchanged_since_write = written_header_ == message_->header &&
                                           (same_text ? mismatch.reads_as_before(style)
                                                      : text_state_ == TextState::mismatched &&
                                                            mismatch.reads_as_before(live, now));
        text_state_ = unchanged_since_write ? given_up : TextState::wrong;
        return {};
    }
    const auto next = mismatch.differs(same_text ? style : live, now);
    if (next == ReadBackMismatch::Next::read_again) {
        return {Verdict::Kind::later};
    }
    text_state_ = next == ReadBackMismatch::Next::give_up ? given_up : TextState::wrong;
    return {};
}

Step Board::read_bands(Step::Purpose purpose, TimePoint now) {
    const int segments = std::min(static_cast<int>(colors_.size()), max_live_segments);
    const auto take = [this, now](const Words& live, const Verdict&) {
        band_read_due_ = false;
        if (live.empty()) {
            bands_written_ = false;
            return Verdict{};
        }
        band_status_.assign(live.begin(), live.begin() + 2);
        const Words nibbles(live.begin() + 2, live.end());
        detect_forwarded_loss(bands_were_lit_, nibbles != Words(nibbles.size()));
        return options_.verify == Verify::off ? Verdict{} : compare_bands(nibbles, now);
    };
    return read_step(address_, {reg::live_bands, 2 + ((segments + 3) / 4)}, purpose, take);
}

Verdict Board::compare_bands(const Words& live, TimePoint now) {
    auto colors = colors_;
    for (std::size_t at = 0; at < std::min(colors.size(), live.size() * 4); ++at) {
        colors[at] = static_cast<content::Color>((live[at / 4] >> (12 - (4 * (at % 4)))) & 3);
    }
    const bool just_written = std::exchange(bands_written_, false);
    if (colors == colors_) {
        band_mismatch_.clear();
    } else if (just_written) {
        const auto next = band_mismatch_.differs(live, now);
        bands_written_ = next == ReadBackMismatch::Next::read_again;
        colors_ = next == ReadBackMismatch::Next::write_again ? colors : colors_;
    } else if (!band_mismatch_.reads_as_before(live, now)) {
        colors_ = colors;
    }
    return {bands_written_ ? Verdict::Kind::later : Verdict::Kind::accepted};
}

bus::BroadcastEffect Board::broadcast_effect(ByteView broadcast) const {
    const auto pdu = message_ && text_state_ != TextState::unknown ? next_write() : std::nullopt;
    return pdu && same(*pdu, modbus::pdu_of(broadcast)) && options_.verify != Verify::off
               ? bus::BroadcastEffect::needed
               : bus::BroadcastEffect::unwanted;
}

void Board::broadcast_sent(ByteView broadcast) {
    if (broadcast_effect(broadcast) == bus::BroadcastEffect::needed) {
        wrote(*next_write(), next_blocks());
    } else {
        forget();
    }
}

}  // namespace signbus::drivers::guidance
