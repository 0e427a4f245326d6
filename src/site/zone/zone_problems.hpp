#pragma once

#include "signbus/site/zone/zone.hpp"

// The problems of a zone that is not a sum. Each problem names the source, and says what to do.
namespace signbus::site {

/// Why the zone has no count to show. There is always a problem.
Problem why_unknown(const Zone& zone);
/// Why the zone's count may be wrong. There is no problem if the count is good.
Problem why_uncertain(const Zone& zone);
/// The problem of a zone whose cars have taken its count out of range.
Problem drift_problem(const Zone& zone);
/// A problem that only a whole count ends. The message adds that advice to the cause.
Problem needs_recount(ProblemCode code, std::string_view cause);

}  // namespace signbus::site
