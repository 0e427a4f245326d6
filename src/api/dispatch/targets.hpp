#pragma once

#include "../walk.hpp"
#include "call.hpp"

/// Which displays a call is for, and whether they can show its content.
namespace signbus::api {

/// The displays that the parameter `display` or `group` names.
class Targets {
public:
    /// Read all other parameters first, because this constructor refuses any that are still unread.
    explicit Targets(Call& call);

    bool is_group() const { return group_.has_value(); }
    std::vector<site::Display*> displays() const;
    /// Gives the displays once all have passed the check, and starts again if a reload comes
    /// between. The pointers are valid until the next pause.
    Task<std::vector<site::Display*>> checked(const DisplayVisitor& check) const;
    /// Works as `checked` does, and checks that each display can show the content.
    Task<std::vector<site::Display*>> able_to_show(site::SharedContent content) const;

private:
    Call& call_;
    std::optional<std::string> display_;
    std::optional<std::string> group_;
};

/// Reads `content`, on another thread if that takes long. Null if it isn't given.
Task<site::SharedContent> read_content(Call& call);
/// Runs the driver's check on another thread. That fills the cache of glyphs, so the same check on
/// the loop is then quick.
Task<void> check_on_worker(Call& call, const site::Display& display, site::SharedContent content);

}  // namespace signbus::api
