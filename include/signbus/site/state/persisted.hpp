#pragma once

#include <utility>

#include "signbus/site/state/records.hpp"
#include "signbus/site/state/saver.hpp"

namespace signbus::site {

/// A record that saves itself. The only way to change it is `edit`, after which it is compared with
/// what was saved last, so no caller need say that something changed, or what.
template <class Record>
class Persisted final : public Saver::EditedRecord,
                        public std::enable_shared_from_this<Persisted<Record>> {
public:
    /// `saved` is what the disk has; null if that must be replaced whatever happens.
    Persisted(Saver& saver, std::string key, std::shared_ptr<const Record> record,
              std::shared_ptr<const Record> saved)
        : saver_(saver),
          key_(std::move(key)),
          record_(std::move(record)),
          saved_(std::move(saved)) {}

    const std::string& key() const { return key_; }
    /// Valid until the next `edit`.
    const Record& get() const { return *record_; }

    /// For one change, made at once.
    Record& edit() {
        if (!std::exchange(edit_noted_, true)) {
            saver_.note_edit(this->weak_from_this());
        }
        prepare();
        return *draft_;
    }

    /// The same, and it is then saved whether it has changed or not.
    Record& rewrite() {
        saved_ = nullptr;
        return edit();
    }

    /// Does the slow part of an `edit` ahead of it.
    void prepare() {
        if (draft_ == nullptr) {  // the disk's thread may be reading the old one
            auto copy = std::make_shared<Record>(*record_);
            draft_ = copy.get();
            record_ = std::move(copy);
        }
    }

    void compare(bool exact) override {
        edit_noted_ = false;
        if (saved_ == record_ ||
            (saved_ && is_saved_as(*saved_, *record_, saver_.clock().now(), exact))) {
            return;
        }
        saved_ = record_;
        draft_ = nullptr;
        saver_.put(key_, [record = record_](TimePoint now) { return to_value(*record, now); });
    }

private:
    Saver& saver_;
    std::string key_;
    std::shared_ptr<const Record> record_;
    std::shared_ptr<const Record> saved_;
    /// `record_`, while nothing else has seen it.
    Record* draft_ = nullptr;
    bool edit_noted_ = false;
};

}  // namespace signbus::site
