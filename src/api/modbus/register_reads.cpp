#include "register_reads.hpp"

namespace signbus::api {
namespace {

std::optional<double> value_in_slot(const site::Site& site, int slot) {
    const auto [device, point, index] = site.point_in_slot(slot);
    return device != nullptr ? device->reading(point).value(index) : std::nullopt;
}

/// Points the source at the subject in this slot. Gives false if there is nothing to read there.
bool select_slot(RegisterSource& source, RowSubject subject, int slot) {
    const auto& site = source.site;
    switch (subject) {
        case RowSubject::gateway: return true;
        case RowSubject::zone:
            source.zone = site.zones().in_slot(slot);
            return source.zone != nullptr;
        case RowSubject::zone_pair: {
            const auto pair = site.zones().pair_in_slot(slot);
            source.zone = pair.zone;
            source.pair = pair.index;
            return source.zone != nullptr;
        }
        case RowSubject::display:
        case RowSubject::display_block:
            source.display = site.display_in_slot(slot);
            return source.display != nullptr;
        case RowSubject::device:
            source.device = site.device_in_slot(slot);
            return source.device != nullptr;
        case RowSubject::point: source.value = value_in_slot(site, slot); return true;
    }
    return false;
}

/// Fills the front of `words` with the row's registers from `address` on, as far as they follow
/// each other without a gap. Gives the number of registers.
std::size_t read_row(const site::Site& site, const RegisterRow& row, int address, WordOrder order,
                     std::span<std::uint16_t> words) {
    const bool has_32_bits = row.type == RegisterType::int32 || row.type == RegisterType::float32;
    const int high_index = order == WordOrder::high_first ? 0 : 1;
    int slot = row.slot_of(address);
    const int end_slot = row.stride() == row.registers.count ? row.slot_count() : slot + 1;
    RegisterSource source{.site = site, .index = (address - row.registers.first) % row.stride()};
    auto word = words.begin();
    for (; slot < end_slot && word != words.end(); ++slot, source.index = 0) {
        const bool used = select_slot(source, row.subject, slot);
        for (; source.index < row.registers.count && word != words.end(); ++source.index) {
            const auto value = static_cast<std::uint32_t>(used ? row.read(source) : 0);
            *word++ = static_cast<std::uint16_t>(
                has_32_bits && source.index == high_index ? value >> 16U : value);
        }
    }
    return word - words.begin();
}

}  // namespace

Words read_live(const site::Site& site, modbus::Range range, WordOrder order) {
    Words words(range.count);
    for (std::span rest(words); !rest.empty();) {
        const int address = range.end() - static_cast<int>(rest.size());
        const RegisterRow* row = find_register(address);
        if (row == nullptr) {
            throw Error(Reason::bad_address, "there is no register {}", address);
        }
        rest = rest.subspan(read_row(site, *row, address, order, rest));
    }
    return words;
}

site::Display* display_of(const site::Site& site, int address) {
    const RegisterRow* row = find_register(address);
    return row != nullptr &&
                   (row->target == WriteTarget::number || row->subject == RowSubject::display_block)
               ? site.display_in_slot(row->slot_of(address))
               : nullptr;
}

const site::Zone* zone_of(const site::Site& site, int address) {
    RegisterSource source{site};
    if (const RegisterRow* row = find_register(address); row != nullptr && row->is_of_a_zone()) {
        select_slot(source, row->subject, row->slot_of(address));
    }
    return source.zone;
}

}  // namespace signbus::api
