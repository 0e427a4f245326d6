#pragma once

#include <utility>

#include "signbus/site/state/merge.hpp"
#include "signbus/site/state/records.hpp"
#include "signbus/site/state/saver.hpp"

namespace signbus::site {

/// A record that saves itself. The only way to change the record is `edit`. Afterwards the record
/// is compared with what was saved last, so no caller has to say what has changed.
template <class Record>
class Persisted final : public Saver::EditedRecord,
                        public std::enable_shared_from_this<Persisted<Record>> {
public:
    /// `saved` is what the disk has. It is null if the disk's record must be replaced in any case.
    Persisted(Saver& saver, std::string key, std::shared_ptr<const Record> record,
              std::shared_ptr<const Record> saved)
        : saver_(saver),
          key_(std::move(key)),
          record_(std::move(record)),
          saved_(std::move(saved)) {}

    const std::string& key() const { return key_; }
    /// The reference is valid until the next `edit`.
    const Record& get() const { return *record_; }

    /// Use the reference for one change, and do not keep it.
    Record& edit() {
        if (!std::exchange(edit_noted_, true)) {
            saver_.note_edit(this->weak_from_this());
        }
        prepare();
        return *draft_;
    }

    /// Like `edit`, but the record is saved even if it does not change.
    Record& rewrite() {
        saved_ = nullptr;
        return edit();
    }

    /// Saves the record as it is, because the disk no longer has it.
    void save_again() {
        saved_ = nullptr;
        save_if_changed(false);
    }

    /// Copies the record, which is the slow part of an `edit`, ahead of that edit.
    void prepare() {
        if (draft_ == nullptr) {  // the disk's thread may be reading the old copy
            auto copy = std::make_shared<Record>(*record_);
            draft_ = copy.get();
            record_ = std::move(copy);
        }
    }

    void save_if_changed(bool exact) override {
        edit_noted_ = false;
        if (saved_ == record_ ||
            (saved_ && is_saved_as(*saved_, *record_, saver_.clock().now(), exact))) {
            return;
        }
        saved_ = record_;
        draft_ = nullptr;
        saver_.put(key_, [record = record_](TimePoint now) { return to_value(*record, now); });
    }

    /// Whoever carries out a client's change marks its part here, even if nothing changes.
    PartsSet parts_set;

private:
    Saver& saver_;
    std::string key_;
    std::shared_ptr<const Record> record_;
    std::shared_ptr<const Record> saved_;
    /// Points to `record_` while no snapshot shares it, so that it can be changed in place.
    Record* draft_ = nullptr;
    bool edit_noted_ = false;
};

}  // namespace signbus::site
