#include "signbus/site/display/record_fit.hpp"

#include "signbus/base/text.hpp"

namespace signbus::site {

void check_settings(const drivers::Traits& traits, const drivers::DisplaySettings& settings) {
    if (settings.brightness && !traits.dims) {
        throw Error(Reason::unsupported, "has no brightness control");
    }
    if (settings.brightness == drivers::DisplaySettings::automatic && !traits.dims_itself) {
        throw Error(Reason::unsupported, "has no automatic brightness");
    }
    if (settings.power && traits.content.empty()) {
        throw Error(Reason::unsupported, "can't be switched");
    }
}

void drop_unshowable_claims(Persisted<DisplayRecord>& persisted, const std::string& name,
                            const drivers::Renderer& renderer, const Warn& warn) {
    const auto is_unshowable = [&](const Claim& claim) {
        try {
            renderer.check(*claim.content);
            return false;
        } catch (const std::exception& error) {
            warn(
                fmt::format("dropped a saved claim of display {}: {} at priority {}, from {}, "
                            "since {}; the claim will not come back",
                            quote(name), summary_of(*claim.content), claim.priority,
                            claim.owner.text(), error.what()));
            return true;
        }
    };
    for (const auto& claim : std::vector(persisted.get().claims.all())) {
        if (is_unshowable(claim)) {
            persisted.edit().claims.remove(claim.priority);
        }
    }
    if (!persisted.get().held.empty()) {
        std::erase_if(persisted.edit().held,
                      [&](const HeldClaim& held) { return is_unshowable(held.claim); });
    }
}

void fit_record(Persisted<DisplayRecord>& persisted, const DisplayConfig& config,
                const drivers::Traits& traits, TimePoint now, const Warn& warn) {
    for (auto claim : config.claim_ttl ? persisted.get().claims.all() : std::vector<Claim>{}) {
        if (claim.expires == never) {
            claim.expires = now + *config.claim_ttl;
            persisted.edit().claims.put(std::move(claim));
        }
    }
    // The dimming schedule has been removed, so nothing else would make the display bright again.
    if (persisted.get().dimmed && config.dimming.empty()) {
        auto& record = persisted.edit();
        record.dimmed = false;
        if (traits.dims && !record.settings.brightness && !config.brightness) {
            record.settings.brightness = 100;
        }
    }
    const auto keep_if_it_fits = [&](auto setting) {
        drivers::DisplaySettings alone;
        alone.*setting = persisted.get().settings.*setting;
        try {
            check_settings(traits, alone);
        } catch (const Error& error) {
            warn(fmt::format("dropped a saved setting of display {}: it {}", quote(config.name),
                             error.what()));
            (persisted.edit().settings.*setting).reset();
        }
    };
    keep_if_it_fits(&drivers::DisplaySettings::brightness);
    keep_if_it_fits(&drivers::DisplaySettings::power);
}

}  // namespace signbus::site
