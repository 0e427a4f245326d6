#include "disks.hpp"

#include "signbus/base/json.hpp"

namespace signbus::test::invariant {
namespace {

/// The gateway checks its file every 2 s, and tries a failed write again after 5 s.
constexpr Duration time_to_notice = 6s;
constexpr std::string_view key_prefix = "key ";

std::string parts_text(const std::map<std::string, Value>& parts) {
    std::string text;
    for (const auto& [name, value] : parts) {
        text += fmt::format("{} = {}; ", name, to_json(value));
    }
    return text;
}

std::string adjustment(std::string_view key) {
    return fmt::format(R"("zone": "z", "delta": 1, "key": "{}")", key);
}

}  // namespace

DiskTrial::DiskTrial(unsigned seed)
    : random_(seed),
      rig_(one_bus({zhongsheng + unpolled, zhongsheng + unpolled + ", zone: z"}, "",
                   "zones: [{name: z, capacity: 9999}]")) {
    rig_.disk_time = random_.below(40) * 1ms;
}

void DiskTrial::run_round() {
    for (int steps = 1 + random_.below(12); steps > 0; --steps) {
        switch (random_.below(12)) {
            case 0: make_read_only(); break;
            case 1:
            case 2: repair(); break;
            case 3: remove_file(); break;
            case 4:
            case 5: restart(); break;
            case 6: mount_late(); break;
            default: change();
        }
    }
    check_state();
}

void DiskTrial::change() {
    const std::string display = random_.pick({"d1", "d2"});
    const auto target = fmt::format(R"("display": "{}")", display);
    const int priority = random_.pick({50, 90});
    const auto claim = fmt::format("{} claim {}", display, priority);
    const int number = 1 + random_.below(3);
    switch (random_.below(7)) {
        case 0:
        case 1:
            change(claim, number, "display.show",
                   fmt::format(R"({}, "priority": {}, "content": {{"number": {}}})", target,
                               priority, number));
            break;
        case 2:
            change(claim, {}, "display.release",
                   fmt::format(R"({}, "priority": {})", target, priority));
            break;
        case 3:
            change(display + " brightness", number, "display.set",
                   fmt::format(R"({}, "brightness": {})", target, number));
            break;
        case 4:
            change("mode", number == 1 ? Value("closed") : Value(), "zone.set",
                   fmt::format(R"("zone": "z", "mode": "{}")", number == 1 ? "closed" : "auto"));
            break;
        default:
            // A file that has not been read yet may hold a count, but the gateway can't add to it.
            if (in_memory_.contains("free") && number > 1) {
                const auto key = std::to_string(++keys_);
                in_memory_[std::string(key_prefix) + key] = true;
                set_since_start_.insert(std::string(key_prefix) + key);
                change("free", in_memory_["free"].integer() + 1, "zone.adjust", adjustment(key));
            } else {
                change("free", number, "zone.set",
                       fmt::format(R"("zone": "z", "free": {})", number));
            }
    }
}

void DiskTrial::change(const std::string& part, const Value& value, std::string_view method,
                       const std::string& params) {
    const auto before = in_memory_;
    in_memory_[part] = value;
    if (value.is_null()) {
        in_memory_.erase(part);
    }
    set_since_start_.insert(part);
    const auto result = rig_.call(method, "{" + params + "}");
    history_ += fmt::format("{} {}: {}\n", method, params, to_json(result));
    const bool warned = result.find("warning") != nullptr;
    const bool must_warn =
        !is_writable() && (in_memory_ != before || in_memory_ != on_disk_ || file_unread_);
    if (result.find("code") != nullptr || (warned ? is_writable() : must_warn)) {
        throw Error(Reason::internal, "the disk {} be written, and {} gave {}",
                    is_writable() ? "can" : "can't", method, to_json(result));
    }
    if (is_writable() && (in_memory_ != before || file_unread_)) {
        expect_saved();
    }
}

void DiskTrial::merge(const Parts& file) {
    for (const auto& [part, value] : file) {
        if (!set_since_start_.contains(part)) {
            in_memory_[part] = value;
        }
    }
}

void DiskTrial::expect_saved() {
    if (std::exchange(file_unread_, false)) {
        merge(on_disk_);
    }
    on_disk_ = in_memory_;
}

void DiskTrial::make_read_only() {
    history_ += "the disk is read-only\n";
    rig_.disk_error = "Read-only file system";
}

void DiskTrial::repair() {
    history_ += "the disk is repaired\n";
    rig_.disk_error.clear();
    rig_.disk_unreadable = false;
    if (random_.one_in(2)) {
        change();
    } else {
        rig_.run(time_to_notice);
    }
    expect_saved();
}

void DiskTrial::remove_file() {
    history_ += "the state file is removed\n";
    rig_.replace_state_file();
    on_disk_.clear();
    if (is_writable() && random_.one_in(2)) {
        const int count = static_cast<int>(in_memory_["free"].integer()) + 1;
        change("free", count, "zone.set", fmt::format(R"("zone": "z", "free": {})", count));
        return;
    }
    rig_.run(time_to_notice);
    if (rig_.site->state().failing() == is_writable()) {
        throw Error(Reason::internal, "after the file was removed, storage is {}",
                    to_json(rig_.call("system.info")["storage"]));
    }
    if (is_writable()) {
        expect_saved();
    }
}

void DiskTrial::restart() {
    const bool cleanly = random_.one_in(2);
    if (cleanly) {
        rig_.stop();
    }
    rig_.kill();
    rig_.run(1s);
    if (random_.one_in(2)) {
        rig_.reboot(random_.one_in(2));
    }
    rig_.disk_error = random_.one_in(3) ? "Read-only file system" : "";
    rig_.disk_unreadable = file_unread_ = random_.one_in(3);
    history_ += fmt::format("{}, and start; error {}, unreadable {}\n", cleanly ? "stop" : "kill",
                            quote(rig_.disk_error), file_unread_);
    rig_.start();
    in_memory_ = file_unread_ ? Parts{} : on_disk_;
    set_since_start_.clear();
    if (rig_.site->state().failing() == is_writable()) {
        throw Error(Reason::internal, "after a start, storage is {}",
                    to_json(rig_.call("system.info")["storage"]));
    }
    check_state();
}

/// The gateway starts on the empty folder beneath the disk, and can't tell that anything is wrong.
void DiskTrial::mount_late() {
    history_ += "kill, and start before the disk is mounted\n";
    rig_.kill();
    rig_.run(1s);
    rig_.disk_error.clear();
    rig_.disk_unreadable = file_unread_ = false;
    auto records = rig_.replace_state_file();
    const auto unmounted = std::exchange(on_disk_, {});
    in_memory_.clear();
    set_since_start_.clear();
    rig_.start();
    for (int changes = random_.below(5); changes > 0; --changes) {
        change();
    }
    history_ += "the disk is mounted\n";
    rig_.replace_state_file(std::move(records));
    rig_.run(time_to_notice);
    merge(unmounted);
    expect_saved();
}

DiskTrial::Parts DiskTrial::parts_in_gateway() {
    Parts parts;
    for (const std::string display : {"d1", "d2"}) {
        const auto status = rig_.get(display);
        for (const auto& claim : status["claims"].items()) {
            parts[fmt::format("{} claim {}", display, claim["priority"].integer())] =
                claim["content"]["number"];
        }
        parts[display + " brightness"] = status["brightness"];
    }
    const auto zone = rig_.call("zone.get", R"({"zone": "z"})");
    parts["free"] = zone["free"];
    parts["mode"] = zone["mode"] == "auto" ? Value() : zone["mode"];
    // No method lists the keys, and a retry with a forgotten key would change the count.
    for (int key = 1; key <= keys_; ++key) {
        if (rig_.site->state().keys().find("z", std::to_string(key))) {
            parts[fmt::format("{}{}", key_prefix, key)] = true;
        }
    }
    std::erase_if(parts, [](const auto& part) { return part.second.is_null(); });
    return parts;
}

void DiskTrial::check_state() {
    if (const auto found = parts_in_gateway(); found != in_memory_) {
        throw Error(Reason::internal, "the gateway has {}but it should have {}", parts_text(found),
                    parts_text(in_memory_));
    }
}

}  // namespace signbus::test::invariant
