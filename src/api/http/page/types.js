// What the daemon sends.

/**
 * @typedef {{priority: number, text: string, owner: string, ends: ?number}} Claim
 * @typedef {{name: string, bus: string, address: number, driver: string, health: string, answers: boolean,
 *     problem: ?string, delivery: ?string, text: ?string, priority: number, claims: Claim[], zones: string[],
 *     groups: string[], power: boolean, brightness: ?(number|string), wide: boolean, look: ?string, source: string,
 *     message: ?string, refusal: ?string, on_stop: string, stop_text: ?string, claim_ttl: ?number}} Display
 * @typedef {{name: string, free: ?number, available: ?number, capacity: number, state: string, mode: string, stale: boolean,
 *     clamped: boolean, quality: string, sum: string[], takes_counts: boolean, problem: ?string, refusal: ?string}} Zone
 * @typedef {{name: string, state: string, problem: ?string, port: string, baud: number, format: string,
 *     counters: Record<string, number>}} Bus
 * @typedef {{name: string, bus: string, address: number, health: string, problem: ?string, missed_periods: number,
 *     more: number, points: {name: string, value: ?(number|number[])}[]}} Device
 * @typedef {Record<string, ?(string|number|boolean)>} SiteEvent
 * @typedef {{revision: string, whole: boolean, now: number, takes_tokens: boolean, displays: Display[], zones: Zone[],
 *     devices: Device[], buses: Bus[], events?: SiteEvent[], storage: {problem: ?string}, clock_set: boolean}} Status
 *     Unless it is `whole`, it lists only the displays, zones and devices that have changed.
 * @typedef {{content: string[], effects: Record<string, string>, brightness: boolean, auto_brightness: boolean}} Capabilities
 * @typedef {{display: string}|{group: string}} Target
 * @typedef {{displays?: {name: string, delivery?: string, problem?: ?string}[], warning?: string}} Result
 */

export {};
