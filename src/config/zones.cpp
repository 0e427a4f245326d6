#include <algorithm>

#include "reading.hpp"

namespace signbus::config {
namespace {

constexpr std::size_t max_zones = 4096;
constexpr std::size_t max_sum_depth = 32;

/// Works out the capacities of sums, and finds sums that contain themselves.
class SumResolver {
public:
    SumResolver(std::vector<site::ZoneConfig>& zones, std::vector<Fields>& fields)
        : zones_(zones),
          fields_(fields),
          known_("zone", names_of(zones)),
          done_(zones.size()),
          leaves_(zones.size()) {}

    void resolve(std::size_t index) {
        auto& zone = zones_[index];
        if (done_[index] || zone.sum.empty()) {
            return;
        }
        path_.emplace_back(zone.name);
        std::int64_t total = 0;
        for (const auto& name : zone.sum) {
            const auto part = known_.find(fields_[index], "sum", name);
            if (!part) {
                continue;
            }
            if (const auto loop = std::ranges::find(path_, name); loop != path_.end()) {
                fields_[index].reject(
                    "sum",
                    fmt::format("the sums form a cycle: {} -> {}; a zone can't be part of itself",
                                join({loop, path_.end()}, " -> "), name));
            } else if (path_.size() > max_sum_depth) {
                fields_[index].reject(
                    "sum", fmt::format("sums are nested more than {} deep", max_sum_depth));
            } else {
                resolve(*part);
                total += zones_[*part].capacity;
                add_leaves(index, *part);
            }
        }
        if (total > site::max_capacity) {
            fields_[index].reject(
                "sum", fmt::format("the parts hold more than {} spaces", site::max_capacity));
        }
        zone.capacity = static_cast<int>(std::min<std::int64_t>(total, site::max_capacity));
        path_.pop_back();
        done_[index] = true;
    }

private:
    /// Warns if the part brings a zone that the sum holds already.
    void add_leaves(std::size_t sum, std::size_t part) {
        auto& leaves = leaves_[sum];
        leaves.resize(zones_.size());
        std::optional<std::size_t> doubled;
        const auto add = [&](std::size_t leaf) {
            doubled = leaves[leaf] && !doubled ? leaf : doubled;
            leaves[leaf] = true;
        };
        if (zones_[part].sum.empty()) {
            add(part);
        }
        for (std::size_t leaf = 0; leaf < leaves_[part].size(); ++leaf) {
            if (leaves_[part][leaf]) {
                add(leaf);
            }
        }
        if (doubled) {
            fields_[sum].warn(
                "sum",
                fmt::format("zone {} counts twice in this sum; take it out of one of the parts",
                            quote(zones_[*doubled].name)));
        }
    }

    std::vector<site::ZoneConfig>& zones_;
    std::vector<Fields>& fields_;
    NameIndex known_;
    Names path_;
    std::vector<bool> done_;
    /// For each sum, the zones in it that are not sums.
    std::vector<std::vector<bool>> leaves_;
};

site::ZoneConfig read_zone(Fields& fields) {
    site::ZoneConfig zone;
    zone.name = fields.read("name", read_name).value_or("");
    zone.capacity = fields.integer("capacity", 1, site::max_capacity).value_or(0);
    zone.sum = fields.read("sum", read_names).value_or(zone.sum);
    zone.skips_unknown = fields.choice("unknown_parts", {"unknown", "skip"}) == 1;
    zone.hides_uncertain = fields.choice("if_uncertain", {"show", "unknown"}) == 1;
    zone.stale_after = fields.duration("stale_after", 0s, 24h * 366).value_or(0s);
    zone.hours = fields.read("hours", site::Hours::read);
    zone.slot = fields.integer("slot", 0, site::max_slot);
    zone.adjust_slots = fields.integers("adjust_slots", site::max_adjust_slots, 0, site::max_slot);
    fields.require({"name"});
    if (zone.sum.empty()) {
        fields.require({"capacity"});
    } else {
        if (!zone.adjust_slots.empty()) {
            fields.reject("adjust_slots",
                          "a sum can't be adjusted; give adjust_slots to its parts");
        }
        for (const char* key : {"capacity", "stale_after"}) {
            if (fields.has(key)) {
                fields.reject(
                    key, fmt::format("a sum takes its {} from its parts; remove it here", key));
            }
        }
    }
    return zone;
}

/// The thresholds may be percentages of the capacity. So they are read last, when the capacities of
/// sums are known.
void read_thresholds(Fields& fields, site::ZoneConfig& zone) {
    const auto spaces = [&](const Value& value) {
        const auto text = trim(value.text());
        if (text.ends_with('%')) {
            return static_cast<int>(read_number(text.substr(0, text.size() - 1), 0, 100) *
                                    zone.capacity / 100);
        }
        return static_cast<int>(
            read_integer(value, 0, zone.capacity > 0 ? zone.capacity : site::max_capacity));
    };
    zone.reserve = fields.read("reserve", spaces).value_or(0);
    zone.full = fields.read("full", spaces).value_or(0);
    zone.almost_full = fields.read("almost_full", spaces).value_or(zone.capacity / 10);
    zone.hysteresis = fields.read("hysteresis", spaces).value_or(0);
    if (zone.capacity > 0 && zone.reserve + zone.full + zone.hysteresis >= zone.capacity) {
        fields.reject("name", fmt::format("reserve, full and hysteresis take all of its {} spaces, "
                                          "so it would stay full; lower them",
                                          zone.capacity));
    }
}

content::Content read_text_or_content(const Value& value) {
    return content::parse(value.get<std::string>() != nullptr ? Value(Object{{"text", value}})
                                                              : value);
}

}  // namespace

void read_zones(Fields& file, Config& config, const PointIndex& points) {
    UniqueValues uses;
    auto& zones = config.site.zones;
    std::vector<Fields> readers;
    for (const auto& item : file.list("zones", max_zones)) {
        auto& fields = readers.emplace_back(item_fields(file, item, "zone"));
        auto& zone = zones.emplace_back(read_zone(fields));
        read_zone_source(fields, zone, points);
        read_zone_reset(fields, zone);
        if (!zone.name.empty()) {
            uses.claim(fields, "name", "the name " + quote(zone.name), zone.name);
        }
        if (zone.slot) {
            uses.claim(fields, "slot", fmt::format("slot {}", *zone.slot), zone.name);
        }
        for (const int slot : zone.adjust_slots) {
            uses.claim(fields, "adjust_slots", fmt::format("slot {}", slot), zone.name);
        }
    }
    SumResolver resolver(zones, readers);
    for (std::size_t index = 0; index < zones.size(); ++index) {
        resolver.resolve(index);
        read_thresholds(readers[index], zones[index]);
        readers[index].finish();
    }
}

site::ZoneViewConfig read_zone_view(Fields& display, const NameIndex& zones,
                                    const PointIndex& points) {
    site::ZoneViewConfig view;
    const auto known = [&](Fields& fields, std::string_view key, const std::string& zone) {
        return zones.find(fields, key, zone).has_value();
    };
    if (const auto zone = display.read("zone", read_name); zone && known(display, "zone", *zone)) {
        view.zone = *zone;
    }
    const auto read_pattern = [&](const Value& value) {
        if (value.get<Object>() != nullptr && value.members().size() == 1 &&
            value.members()[0].value.is_null()) {
            throw Error(Reason::bad_value, "must be in quotes, since it starts with a brace");
        }
        const site::ZoneViewConfig alone{.pattern = read_text_or_content(value)};
        const auto is_known = [&](const std::string& name) {
            const bool may_be_point = !zones.has(name) && name.find('.') != std::string::npos;
            if (!may_be_point) {
                return known(display, "template", name);
            }
            const auto found = points.at(name);
            if (found.point->count) {
                throw Error(Reason::bad_value, "can't show {}, which is a list", name);
            }
            view.points[name] = found.ref;
            return true;
        };
        return std::ranges::all_of(alone.zones(), is_known) ? alone.pattern : std::nullopt;
    };
    view.pattern = display.read("template", read_pattern).value_or(std::nullopt);
    if (const Value* states = display.find("states")) {
        auto fields = display.nested(*states, "states");
        for (std::size_t state = 0; state < site::zone_state_names().size(); ++state) {
            if (auto shown = fields.read(site::zone_state_names()[state], read_text_or_content)) {
                if (view.pattern && shown->get<content::Pages>() != nullptr) {
                    fields.reject(site::zone_state_names()[state],
                                  "in a template a state is only text; give the template pages");
                    continue;
                }
                view.states[static_cast<site::ZoneState>(state)] = std::move(*shown);
            }
        }
        fields.finish();
        if (!display.has("zone") && !display.has("template")) {
            display.reject("states", "states needs a zone or a template");
        }
    }
    for (const auto& item : display.list("bands", content::max_segments)) {
        auto fields = display.nested(item, "bands");
        const site::ZoneBand band{fields.read("zone", read_name).value_or(""),
                                  fields.integer("from", 0, content::max_segments - 1).value_or(0),
                                  fields.integer("count", 1, content::max_segments).value_or(1)};
        fields.require({"zone", "from", "count"});
        fields.finish();
        if (!band.zone.empty() && known(fields, "zone", band.zone)) {
            view.bands.push_back(band);
        }
    }
    return view;
}

namespace {

/// A count that is too large for a display shows as the largest number that fits.
void warn_of_capped_count(Fields& display, int digits, const site::ZoneConfig& zone) {
    const int most_spaces = zone.capacity - zone.reserve;
    if (digits > 0 && std::ssize(std::to_string(most_spaces)) > digits) {
        display.warn(
            "zone",
            fmt::format(
                "its zone has {0} spaces, but it has {1} digits, so counts above {2} show as {2}",
                most_spaces, digits, std::string(digits, '9')));
    }
}

}  // namespace

void check_zone_view(Fields& display, const site::ZoneViewConfig& view,
                     const drivers::Renderer& renderer, const Config& config,
                     const NameIndex& zones) {
    if (view == site::ZoneViewConfig{}) {
        return;
    }
    if (!renderer.traits().blanks && !view.zones().empty()) {
        display.warn(
            "driver",
            "its profile has no way to blank it, so it may keep its last count when a zone "
            "is unknown");
    }
    if (!view.zone.empty() && !view.pattern && !view.states.contains(site::ZoneState::available)) {
        warn_of_capped_count(display, renderer.traits().digits,
                             config.site.zones[zones.at(view.zone)]);
    }
    try {
        site::ZoneView(view, renderer).check_every_state([&](const std::string& zone) {
            return config.site.zones[zones.at(zone)].capacity;
        });
    } catch (const Error& error) {
        const Names keys{"template", "states", "bands", "zone"};
        display.reject(*std::ranges::find_if(keys, [&](auto key) { return display.has(key); }),
                       fmt::format("{}{}", error.what(),
                                   error.reason() == Reason::unsupported && view.states.empty() &&
                                           !view.pattern
                                       ? R"(; say what to show instead under "states")"
                                       : ""));
    }
}

}  // namespace signbus::config
