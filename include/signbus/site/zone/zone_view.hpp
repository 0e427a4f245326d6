#pragma once

#include "signbus/drivers/renderer.hpp"
#include "signbus/site/zone/zone_config.hpp"

namespace signbus::site {

struct ZoneBand {
    std::string zone;
    int from = 0;
    int count = 0;
    bool operator==(const ZoneBand&) const = default;
};

/// How a display shows zones, as its config has it.
struct ZoneViewConfig {
    std::string zone;
    /// Content whose text names zones or points in braces.
    std::optional<content::Content> pattern;
    /// The names in the pattern that are points.
    std::map<std::string, PointRef> points;
    /// The content for each state of a zone. Its text may hold {count}.
    std::map<ZoneState, content::Content> states;
    std::vector<ZoneBand> bands;

    /// The zones that the display follows. Throws Error if the braces don't match.
    std::vector<std::string> zones() const;
    bool operator==(const ZoneViewConfig&) const = default;
};

/// Turns zones' readings into content for one display.
class ZoneView {
public:
    using Readings = std::function<ZoneReading(const std::string& zone)>;

    /// Both arguments must outlive the view.
    ZoneView(const ZoneViewConfig& config, const drivers::Renderer& renderer)
        : config_(config), renderer_(renderer) {}

    /// With no `find`, every point shows as if it had no value.
    content::Content render(const Readings& readings, const FindPoint& find = {}) const;
    /// Throws Error unless the display can show every state, at the largest count.
    void check_every_state(const std::function<int(const std::string& zone)>& capacity) const;

private:
    content::Content for_pattern(const Readings& readings, const FindPoint& find) const;
    /// `alone` says that the zone has the whole display.
    content::Content for_state(const ZoneReading& reading, bool alone) const;
    content::Content by_default(const ZoneReading& reading, bool alone) const;
    bool can_show(const content::Content& content) const;

    const ZoneViewConfig& config_;
    const drivers::Renderer& renderer_;
};

}  // namespace signbus::site
