#include "register_memory.hpp"

#include <algorithm>
#include <utility>

#include "register_reads.hpp"
#include "signbus/base/log.hpp"
#include "zone_writes.hpp"

namespace signbus::api {
namespace {

int block_of(int address) { return address - (address % display_block_size); }

/// The first register of the pair that the address is in, if it is in one.
std::optional<int> pair_of(int address) {
    const RegisterRow* row = find_register(address);
    const bool paired =
        row != nullptr && row->target != WriteTarget::none && row->registers.count == 2;
    return paired ? std::optional(address - (address % 2)) : std::nullopt;
}

site::Display& writable_display(const site::Site& site, int address) {
    site::Display* display = display_of(site, address);
    if (display == nullptr) {
        throw Error(Reason::bad_address, "no display has the slot of register {}", address);
    }
    return *display;
}

void log_doubt(const site::Display& display, const TextWrite& write, TextFormat format,
               const MapClient& client) {
    // A client that writes the same text in each cycle gets one line.
    if (write.words == display.record().presets.text && write.text == readable_text(display)) {
        return;
    }
    if (const auto doubt = doubt_about_text(write.words, format); !doubt.empty()) {
        log::warning("the text that {} wrote for display {} reads as {}; {}", client.owner.name,
                     quote(display.name()), quote(write.text.value_or("")), doubt);
    }
}

/// Lays `words`, whose first is at `first`, over what was read.
void overlay(Words& read, modbus::Range range, int first, std::span<const std::uint16_t> words) {
    for (int address = first; const auto word : words) {
        if (range.contains(address)) {
            read[address - range.first] = word;
        }
        ++address;
    }
}

}  // namespace

std::string RegisterMemory::name_at(int address) const {
    if (const auto* zone = zone_of(site_, address)) {
        return zone->is_sum() ? "" : zone->name();
    }
    const auto* display = display_of(site_, address);
    return display != nullptr ? display->name() : "";
}

void RegisterMemory::forget_moved() {
    if (std::exchange(generation_, site_.generation()) != generation_) {
        const auto moved = [&](const auto& one) {
            return one.second.subject_name != name_at(one.first);
        };
        std::erase_if(pairs_, moved);
        std::erase_if(texts_, moved);
    }
}

bool RegisterMemory::holds_own_text(const site::Display& display, int first) const {
    const auto& words = display.record().presets.text;
    const auto text = texts_.find(first);
    return !words.empty() && ((text != texts_.end() &&
                               text->second.content_after_write == readable_content(display)) ||
                              decode_text(words, settings_.text) == readable_text(display));
}

Words RegisterMemory::read(modbus::Range range) {
    forget_moved();
    auto words = read_live(site_, range, settings_.word_order);
    for (int block = block_of(range.first); block < range.end(); block += display_block_size) {
        const modbus::Range text{block + block::text.first, block::text.count};
        if (const auto* display = display_blocks.contains(block) && range.overlaps(text)
                                      ? display_of(site_, block)
                                      : nullptr) {
            auto held = holds_own_text(*display, text.first)
                            ? display->record().presets.text
                            : encode_text(readable_text(*display), settings_.text);
            held.resize(text.count);
            overlay(words, range, text.first, held);
        }
    }
    for (auto one = pairs_.lower_bound(range.first - 1);
         one != pairs_.end() && one->first < range.end(); ++one) {
        const auto& [first, pair] = *one;
        if (is_current(first, pair)) {
            overlay(words, range, first, pair.split.halves());
        }
    }
    return words;
}

bool RegisterMemory::is_current(int first, const Pair& pair) const {
    return pair.split.due() != never ||
           (pair.content_after_write &&
            site::alike(*pair.content_after_write, readable_content(*display_of(site_, first))));
}

void RegisterMemory::load_pair(int first) {
    // With its claim gone, the client's next half still goes with its last one.
    const auto known = pairs_.find(first);
    if (known != pairs_.end() &&
        (is_current(first, known->second) || !known->second.content_after_write ||
         own_claim(*display_of(site_, first)) == nullptr)) {
        return;
    }
    auto subject = name_at(first);
    if (subject.empty()) {
        throw Error(Reason::bad_address, "nothing that takes a count has the slot of register {}",
                    first);
    }
    const auto now = read_live(site_, {first, 2}, settings_.word_order);
    pairs_.insert_or_assign(first, Pair{SplitPair({now[0], now[1]}), std::move(subject)});
    note_written(first);
}

void RegisterMemory::note_written(int first) {
    if (const auto* display = display_of(site_, first)) {
        pairs_.at(first).content_after_write = readable_content(*display);
    }
}

void RegisterMemory::write(Write write, const MapClient& client) {
    forget_moved();
    const modbus::Range range{write.first, static_cast<int>(write.values.size())};
    std::map<int, SplitPair::Halves> before;
    for (int address = range.first; address < range.end(); ++address) {
        if (const auto first = pair_of(address)) {
            load_pair(*first);
            before.emplace(*first, pairs_.at(*first).split.halves());
        }
    }
    try {
        for (const auto& [first, halves] : before) {
            if (range.contains(first) && range.contains(first + 1)) {
                const auto values = std::span(write.values).subspan(first - write.first);
                pairs_.at(first).split.settle({values[0], values[1]});
            } else {
                complete_split_pair(write, range.contains(first) ? first : first + 1, client);
            }
        }
        apply(write, client);
    } catch (const Error&) {
        for (const auto& [first, halves] : before) {  // no part of it may apply later
            pairs_.at(first).split.settle(halves);
        }
        throw;
    }
    for (const auto& [first, halves] : before) {
        note_written(first);
    }
}

void RegisterMemory::complete_split_pair(Write& write, int address, const MapClient& client) {
    const int index = address % 2;
    Pair& pair = pairs_.at(address - index);
    const auto word = write.values.begin() + (address - write.first);
    const auto effect = pair.split.take(index, *word, site_.clock().now());
    if (effect.earlier) {
        apply_alone(address - index, *effect.earlier, pair.client);
    }
    pair.client = client;
    if (effect.whole) {
        write.values.insert(word + (1 - index), pair.split.halves().at(1 - index));
        write.first -= index;
    } else {
        write.values.erase(word);
        write.first += index;
        due_.set_by(pair.split.due());
    }
}

void RegisterMemory::apply(const Write& write, const MapClient& client) {
    std::vector<Commit> commits;
    std::vector<site::ZoneChange> zone_changes;
    for (std::span rest(write.values); !rest.empty();) {
        const int address = write.first + static_cast<int>(write.values.size() - rest.size());
        const RegisterRow* row = find_register(address);
        if (row != nullptr && row->is_of_a_zone()) {
            zone_changes.push_back(plan_zone_write(site_, *row, address, rest, client.connection));
        } else if (row != nullptr && row->target == WriteTarget::number) {
            commits.push_back(plan_number(writable_display(site_, address),
                                          static_cast<std::int16_t>(rest.front()),
                                          site_.clock().now(), client.owner));
            commits.emplace_back([this, slot = row->slot_of(address)] {
                stop_waiting(display_blocks.first + (slot * display_block_size));
            });
            rest = rest.subspan(1);
        } else if (display_blocks.contains(address)) {
            const auto count = std::min<std::size_t>(
                rest.size(), display_block_size - (address % display_block_size));
            commits.push_back(plan_display(write, address, rest.first(count), client));
            rest = rest.subspan(count);
        } else {
            throw Error(Reason::bad_address, "register {} can't be written", address);
        }
    }
    for (const auto& commit : commits) {
        commit();
    }
    site_.zones().apply(zone_changes, client.owner);
}

Commit RegisterMemory::plan_display(const Write& write, int address,
                                    std::span<const std::uint16_t> values,
                                    const MapClient& client) {
    auto& display = writable_display(site_, address);
    const auto now = site_.clock().now();
    const int block = block_of(address);
    const modbus::Range range{address - block, static_cast<int>(values.size())};
    const auto plan = [&](const std::optional<TextWrite>& text) {
        return plan_block(display, range.first, values, text, settings_, now, client.owner);
    };
    if (!range.overlaps(block::text)) {
        const bool releases =
            range.contains(block::release) && values[block::release - range.first] == 1;
        const bool sets_number = range.overlaps(block::number);
        const bool sets_real = range.overlaps(block::real);
        return [this, block, releases, sets_number, sets_real, commit = plan({})] {
            commit();
            if (releases || sets_number || sets_real) {
                stop_waiting(block, sets_number ? block::number.first
                                                : (sets_real ? std::optional(block::real.first)
                                                             : std::nullopt));
            }
        };
    }

    // With its claim gone, the client's next piece still goes with its earlier ones.
    const int first = block + block::text.first;
    const bool own = holds_own_text(display, first) ||
                     (own_claim(display) == nullptr && !display.record().presets.text.empty());
    const auto shown = readable_text(display);
    Text text{own && texts_.contains(first) ? texts_.at(first).pieces : TextPieces{},
              display.name(), client};
    TextWrite result{own ? display.record().presets.text : encode_text(shown, settings_.text)};
    const int from = std::max(range.first, block::text.first);
    const auto piece =
        values.subspan(from - range.first, std::min(range.end(), block::text.end()) - from);
    const auto next = text.pieces.take(
        result.words, {from - block::text.first, piece, write.single}, shown, settings_.text, now);
    if (next == TextPieces::Next::show || next == TextPieces::Next::show_or_wait) {
        result.text = decode_text(result.words, settings_.text);
        log_doubt(display, result, settings_.text, client);
    }
    Commit commit;
    try {
        commit = plan(result);
    } catch (const Error&) {
        if (next != TextPieces::Next::show_or_wait) {
            throw;
        }
        commit = plan(TextWrite{result.words});
        text.pieces.wait_until(now + piece_timeout);
    }
    return [this, &display, first, text, commit] {
        commit();
        stop_waiting(block_of(first));
        texts_.insert_or_assign(first, text).first->second.content_after_write =
            readable_content(display);
        due_.set_by(text.pieces.due());
    };
}

void RegisterMemory::stop_waiting(int block, std::optional<int> except_pair) {
    for (const auto field : {block::number, block::real}) {
        if (const auto pair = pairs_.find(block + field.first);
            pair != pairs_.end() && field.first != except_pair) {
            pair->second.split.settle(pair->second.split.halves());
        }
    }
    if (const auto text = texts_.find(block + block::text.first); text != texts_.end()) {
        text->second.pieces.stop_waiting();
    }
}

void RegisterMemory::attempt(modbus::Range written, const MapClient& client,
                             const std::function<void()>& work) const {
    try {
        work();
    } catch (const std::exception& error) {
        log::warning("refused what {} wrote in pieces to register {}: {}", client.owner.name,
                     written.first, error.what());
        note_outcome(written, error.what());
    }
}

void RegisterMemory::apply_alone(int first, SplitPair::Halves halves, const MapClient& client) {
    attempt({first, 2}, client, [&] { apply({first, {halves[0], halves[1]}}, client); });
    note_written(first);
}

void RegisterMemory::show_text(int first, Text& text) {
    text.pieces.stop_waiting();
    auto& display = *display_of(site_, first);
    if (own_claim(display) != nullptr && !holds_own_text(display, first)) {
        return;  // another client has claimed it since
    }
    attempt({first, 1}, text.client, [&] {
        const auto words = display.record().presets.text;
        const TextWrite whole{words, decode_text(words, settings_.text)};
        if (!whole.text) {
            throw Error(Reason::bad_encoding, "{}", describe_bad_text(words, settings_.text));
        }
        log_doubt(display, whole, settings_.text, text.client);
        plan_block(display, block::text.first, {}, whole, settings_, site_.clock().now(),
                   text.client.owner)();
        text.content_after_write = readable_content(display);
    });
}

void RegisterMemory::apply_due() {
    forget_moved();
    const auto now = site_.clock().now();
    for (auto& [first, pair] : pairs_) {
        if (pair.split.due() <= now) {
            pair.split.settle(pair.split.halves());
            apply_alone(first, pair.split.halves(), pair.client);
        }
        due_.set_by(pair.split.due());
    }
    for (auto& [first, text] : texts_) {
        if (text.pieces.due() <= now) {
            show_text(first, text);
        }
        due_.set_by(text.pieces.due());
    }
}

void RegisterMemory::note_outcome(modbus::Range written, const std::string& refusal) const {
    for (int address = written.first; address < written.end(); ++address) {
        if (site::Display* display = display_of(site_, address)) {
            display->set_refusal(refusal);
        } else if (const auto* zone = zone_of(site_, address)) {
            site_.zones().set_refusal(*zone, refusal);
        }
    }
}

}  // namespace signbus::api
