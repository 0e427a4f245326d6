#pragma once

#include "../walk.hpp"
#include "call.hpp"

/// Which displays a call is for, and whether they can show its content.
namespace signbus::api {

/// What `display` or `group` names.
class Targets {
public:
    /// Make it last: it finishes the parameters.
    explicit Targets(Call& call);

    bool is_group() const { return group_.has_value(); }
    std::vector<site::Display*> displays() const;
    /// Gives the displays once all have passed, with no reload since. They hold until a pause.
    Task<std::vector<site::Display*>> checked(const DisplayVisitor& check) const;
    /// The same, where the check is that each can show the content.
    Task<std::vector<site::Display*>> able_to_show(site::SharedContent content) const;

private:
    Call& call_;
    std::optional<std::string> display_;
    std::optional<std::string> group_;
};

/// Reads `content`, on another thread if that takes long. Null if it isn't given.
Task<site::SharedContent> read_content(Call& call);
/// The driver's check, on another thread. Glyphs that it has drawn are then quick to draw again.
Task<void> check_on_worker(Call& call, const site::Display& display, site::SharedContent content);

}  // namespace signbus::api
