#pragma once

#include "frames.hpp"
#include "payload.hpp"
#include "signbus/drivers/renderer.hpp"

namespace signbus::drivers::onbon {

/// What decides which content a card can show: its config, and what the card has reported.
struct Limits {
    Canvas canvas;
    bool transliterate = false;
    /// It is false if the config has switched dots off.
    bool dots_allowed = true;
    Planes planes = Planes::mono;
    /// It is empty until the card has described its panel.
    std::optional<Panel> panel;
    bool refuses_dots = false;
    bool stuck_on_dots = false;

    /// Whether the card drives fewer dots than the config says.
    bool panel_is_smaller() const {
        return panel && panel->width > 0 && panel->height > 0 &&
               (panel->width < canvas.width || panel->height < canvas.height);
    }
};

class CardRenderer final : public Renderer {
public:
    explicit CardRenderer(Limits limits);

    Object dimensions() const override;
    /// Gives the content as text for the card's own fonts if that is possible, and else as dots.
    /// Throws Error.
    Payload payload_for(const Content& content, Fields& extras) const;

private:
    bool takes_as_text(const Content& content) const;
    bool plays(const Content& content) const override;
    void check_content(const Content& content, Fields& extras) const override;
    content::Picture picture(const Content& content) const override;

    Limits limits_;
};

}  // namespace signbus::drivers::onbon
