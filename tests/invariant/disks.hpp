#pragma once

#include <set>

#include "plan.hpp"

namespace signbus::test::invariant {

/// One seeded run of a gateway whose disk is read-only, unreadable, mounted late or emptied. A
/// change that was acknowledged with no warning is never lost or undone, and any other change came
/// with its warning.
class DiskTrial {
public:
    explicit DiskTrial(unsigned seed);

    /// Makes some changes, faults and restarts. Throws Error if the gateway's state is wrong.
    void run_round();
    std::string history() const { return history_; }

private:
    /// Each part of the state by a name of its own, such as "d1 claim 90". A part that has its
    /// default value is absent.
    using Parts = std::map<std::string, Value>;

    bool is_writable() const { return rig_.disk_error.empty() && !rig_.disk_unreadable; }
    void change();
    /// Calls a method that gives `part` this value. A null value is the default.
    void change(const std::string& part, const Value& value, std::string_view method,
                const std::string& params);
    void make_read_only();
    void repair();
    void remove_file();
    void restart();
    void mount_late();
    /// The gateway has had the chance to read the file and to save its state.
    void expect_saved();
    /// Takes the parts of a file that the gateway sees for the first time.
    void merge(const Parts& file);
    Parts parts_in_gateway();
    void check_state();

    Random random_;
    Rig rig_;
    Parts in_memory_;
    Parts on_disk_;
    /// The parts that clients have set since the start.
    std::set<std::string> set_since_start_;
    /// The gateway could not read the file at its start, and has not read it since.
    bool file_unread_ = false;
    int keys_ = 0;
    std::string history_;
};

}  // namespace signbus::test::invariant
