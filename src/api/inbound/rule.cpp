#include "signbus/api/inbound/rule.hpp"

#include <algorithm>

#include "signbus/api/inbound/path.hpp"
#include "signbus/api/json/tokens.hpp"
#include "signbus/base/base64.hpp"
#include "signbus/base/json.hpp"
#include "signbus/base/log.hpp"
#include "signbus/base/scalars.hpp"
#include "values.hpp"

namespace signbus::api {
namespace {

/// Gives null if the message has nothing at that path.
const Value* find_field(const Value& message, std::string_view path) {
    try {
        return &field_at(message, path);
    } catch (const Error& error) {
        if (error.reason() != Reason::missing_field) {
            throw;
        }
        return nullptr;
    }
}

bool field_matches(const FieldMatch& match, const Value& message) {
    const Value* value = find_field(message, match.field);
    return value != nullptr && is_one_of(*value, match.values);
}

/// Reads one message by one rule.
class RuleReader {
public:
    RuleReader(const MessageRule& rule, const Value& message, const MessageOrigin& origin)
        : rule_(rule), message_(message), origin_(origin) {}

    RuleResult read() {
        if (rule_.optional) {
            // Whatever is missing beyond the item that the rule chooses is a mistake.
            if (const auto item = item_path(main_field()); find_field(message_, item) == nullptr) {
                return fmt::format("the message has no {}", quote_path(item));
            }
        }
        if (!rule_.closed.empty()) {
            report_.closed = std::ranges::all_of(
                rule_.closed, [&](const auto& match) { return field_matches(match, message_); });
        }
        if (auto unmet = unmet_condition(); !unmet.empty()) {
            return unmet;
        }
        std::visit([this](const auto& fields) { take(fields); }, rule_.fields);
        if (!ignored_.empty()) {
            return ignored_;
        }
        change_.report = Shared(std::move(report_));
        return std::move(change_);
    }

private:
    std::string_view main_field() const {
        if (const auto* car = std::get_if<CarFields>(&rule_.fields)) {
            return car->direction_field.empty() ? car->key_fields.front() : car->direction_field;
        }
        if (const auto* count = std::get_if<CountFields>(&rule_.fields)) {
            return count->field;
        }
        if (const auto* total = std::get_if<TotalFields>(&rule_.fields)) {
            return total->field;
        }
        const auto* bay = std::get_if<BayFields>(&rule_.fields);
        return bay != nullptr ? bay->taken_field : rule_.closed.front().field;
    }

    /// Says which path of `when` does not match. It is empty if all match.
    std::string unmet_condition() const {
        for (const auto& match : rule_.when) {
            // With `when: {state: open}`, the state "closed" must still reach `closed`.
            const bool closes =
                report_.closed == true &&
                std::ranges::count(rule_.closed, match.field, &FieldMatch::field) > 0;
            if (!closes && !field_matches(match, message_)) {
                const Value* value = find_field(message_, match.field);
                return fmt::format("the field {} is {}", quote_path(match.field),
                                   value != nullptr ? describe(*value) : "missing");
            }
        }
        return "";
    }

    bool is_unknown(std::string_view path) const {
        return is_one_of(field_at(message_, path), rule_.unknown);
    }

    /// With `may_lack_time`, a time that is missing or wrong is no mistake.
    void read_time(bool may_lack_time = false) {
        if (rule_.time_field.empty()) {
            return;
        }
        try {
            report_.time = read_field(message_, rule_.time_field, [&](const Value& value) {
                // A saved time has milliseconds, and must equal the same time when it comes again.
                return WallTime(std::chrono::floor<std::chrono::milliseconds>(
                    rule_.time_offset.read(value, origin_.now)));
            });
            check_not_in_future(*report_.time);
        } catch (const Error&) {
            if (!may_lack_time) {
                throw;
            }
            report_.time.reset();
        }
    }

    void check_not_in_future(WallTime time) const {
        // 20 minutes is more than a clock's drift, and less than a wrong offset from UTC.
        const Duration tolerance = origin_.is_stored ? site::clock_tolerance : 20min;
        if (!origin_.now || time <= *origin_.now + tolerance) {
            return;
        }
        const auto mistake =
            fmt::format("the field {}: {} is in the future; check time_offset and the clocks",
                        quote_path(rule_.time_field), iso_time(time));
        // An MQTT publisher never learns of a refusal, and a live message is fresh whatever it
        // says.
        if (origin_.topic.empty() || origin_.is_stored) {
            throw Error(Reason::bad_value, "{}", mistake);
        }
        log::warning("took a message from {} as fresh, although {}", origin_.sender, mistake);
    }

    /// A car park that is closed often gives no count.
    std::optional<std::int64_t> count_in(const std::string& path) const {
        try {
            if (is_unknown(path)) {
                return std::nullopt;
            }
            return path.empty() ? read_count(message_) : read_field(message_, path, read_count);
        } catch (const Error&) {
            if (report_.closed != true) {
                throw;
            }
            return std::nullopt;
        }
    }

    void take(const CountFields& fields) {
        const auto quality = fields.quality_field.empty()
                                 ? site::Quality::good
                                 : read_field(message_, fields.quality_field, read_quality);
        const auto count = quality == site::Quality::bad ? std::nullopt : count_in(fields.field);
        // Another gateway gives a null time while its clock is not trusted.
        const bool has_null_time = !fields.quality_field.empty() && !rule_.time_field.empty() &&
                                   count && field_at(message_, rule_.time_field).is_null();
        read_time(!count || has_null_time);
        change_.forget = !count;
        if (count) {
            change_.count = {*count, fields.occupied};
        }
        // A broker keeps the order of another gateway's statuses. Their time may go back a little,
        // as when that gateway's clock is corrected.
        report_.is_in_order =
            !fields.quality_field.empty() && !origin_.topic.empty() && !origin_.is_stored;
        report_.uncertain = quality == site::Quality::uncertain;
        if (origin_.is_stored && !report_.time) {
            ignored_ = "its age is unknown";
        }
    }

    void take(const CarFields& fields) {
        const auto read_direction = [&](const Value& value) {
            if (!is_one_of(value, fields.in) && !is_one_of(value, fields.out)) {
                throw Error(Reason::bad_value, "{} is neither in {} nor out {}", describe(value),
                            to_json(list_of(fields.in)), to_json(list_of(fields.out)));
            }
            return is_one_of(value, fields.in);
        };
        const bool enters = fields.direction_field.empty()
                                ? fields.enters
                                : read_field(message_, fields.direction_field, read_direction);
        List key{origin_.topic.empty() ? Value(origin_.hook) : Value(List{origin_.topic}), enters};
        for (const auto& path : fields.key_fields) {
            key.emplace_back(read_field(message_, path, read_key));
        }
        read_time();
        // A digest has a fixed size, and keeps number plates out of the state file.
        const auto digest = digest_of(to_json(key));
        change_.key = to_base64(ByteView(digest).first(18));
        change_.delta = enters ? -1 : 1;
        if (origin_.is_stored) {
            ignored_ = "the car may have passed long ago";
        }
    }

    void take(const TotalFields& fields) {
        if (is_unknown(fields.field)) {
            ignored_ = fmt::format("the field {} has no value", quote_path(fields.field));
            return;
        }
        const auto sender =
            origin_.topic.empty() ? origin_.sender : "the MQTT topic " + quote_path(origin_.topic);
        report_.total = {.rule = fields.id,
                         .origin = origin_.topic,
                         .name = fmt::format("{} of {}", quote_path(fields.field), sender),
                         .value = read_field(message_, fields.field, read_total),
                         .counts_exits = !fields.enters,
                         .is_a_car = !fields.has_siblings};
        read_time();
    }

    void take(const BayFields& fields) {
        const bool by_topic = fields.bay_field.empty();
        auto& bay = report_.bay.emplace();
        bay.id = by_topic ? read_bay_id(origin_.topic)
                          : read_field(message_, fields.bay_field, read_bay_id);
        bay.id_field = by_topic ? "the topic" : "the field " + quote_path(fields.bay_field);
        if (!is_unknown(fields.taken_field)) {
            bay.taken = read_field(message_, fields.taken_field, read_taken);
        }
        read_time();
    }

    void take(const OnlyClosed& /*fields*/) {
        // This message has nothing else that could show a wrong path.
        for (const auto& match : rule_.closed) {
            field_at(message_, match.field);
        }
        read_time();
    }

    const MessageRule& rule_;
    const Value& message_;
    const MessageOrigin& origin_;
    site::ZoneChange change_{rule_.zone};
    site::SenderReport report_{.sender = origin_.sender, .is_stored = origin_.is_stored};
    std::string ignored_;
};

}  // namespace

RuleResult apply_rule(const MessageRule& rule, const Value& message, const MessageOrigin& origin) {
    return RuleReader(rule, message, origin).read();
}

}  // namespace signbus::api
