// The parts that are only read: the summary, devices, buses and events.
import {byId, make, meter, rebuild, say, title} from './dom.js';
import {forOperator} from './quality.js';
import {onNews, site} from './site.js';
import {t, word} from './words.js';

/** @param {{refusal: ?string}} subject A display or a zone. */
export const refusalOf = ({refusal}) => refusal && t('A Modbus write was refused: {0}', refusal);

/** @param {import('./types.js').Display} display */
export const trouble = (display) => display.problem ?? refusalOf(display);

/** @param {import('./types.js').Device} device */
const deviceItem = ({name, bus, address, health, problem, missed_periods: missed, more, points}) => make('li', problem ? 'card trouble' : 'card',
    title(name, health),
    ...points.map((point) => make('p', 'point', make('span', 'quiet', point.name), point.value === null ? '–' : [point.value].flat().join(' '))),
    make('p', 'problem', problem ?? ''),
    make('p', 'detail', more ? t('and {0} more points', more) : ''),
    make('p', 'detail', t('at {0}/{1}', bus, address) + (missed ? ` · ${t('{0} missed periods', missed)}` : '')));

/** @param {import('./types.js').Bus} bus */
const busItem = ({name, state, problem, port, baud, format, counters}) => make('li', problem ? 'card trouble' : 'card',
    title(name, state),
    meter(counters.load, counters.load > 0.85 ? 'warn' : 'good'),
    make('p', 'detail', t('{0}% load · {1} timeouts · {2} CRC errors · {3} bad replies',
        Math.round(counters.load * 100), counters.timeouts, counters.crc_errors, counters.bad_replies)),
    make('p', 'detail', t('{0} {1} on {2}', baud, format, port)),
    make('p', 'problem', problem ?? ''));

/** @param {import('./types.js').SiteEvent} event */
function eventItem(event) {
  /** @type {Record<string, string>} */
  const sentences = {
    content: t('{0} shows {1} at priority {2}', event.display, event.content ? `“${event.content}”` : t('new content'), event.priority),
    delivery: t('{0} did not get its content', event.display),
    health: t('{0} is {1}', event.display, word(event.health)),
    status: event.source === 'off' ? t('{0} is {1}', event.display, t('switched off')) : String(event.display),
    fault: `${event.display}: ${event.fault ?? t('no more faults')}`,
    zone: t('Zone {0} is {1}', event.zone, word(event.state)) + (event.quality === 'uncertain' ? t(', but its count may be wrong') : ''),
    device: t('{0} is {1}', event.device, word(event.health)),
    bus: t('Bus {0} is {1}', event.bus, word(event.state)),
    storage: t('Saving the state is {0}', word(event.state)),
    reload: t('The config was reloaded'),
  };
  // A sum's problem is that of a part, which has an event of its own.
  const problem = event.type === 'zone' && site.zones.get(String(event.zone))?.sum.length ? null : event.problem;
  const time = new Date(String(event.time));
  const today = time.toDateString() === new Date().toDateString();
  return make('li', '', make('time', '', today ? time.toLocaleTimeString() : time.toLocaleString()),
      (sentences[String(event.type)] ?? String(event.type)) + (problem ? `: ${forOperator(problem)}` : ''));
}

/** @param {import('./types.js').Status} status */
function showSummary({buses, storage, clock_set: clockSet}) {
  const zones = [...site.zones.values()];
  /** @type {[unknown[], Parameters<typeof t>[0], Parameters<typeof t>[0]][]} */
  const kinds = [
    [buses.filter(({problem}) => problem), '1 bus has a problem', '{0} buses have problems'],
    [[...site.displays.values()].filter(trouble), '1 display has a problem', '{0} displays have problems'],
    [[...site.devices.values()].filter(({problem}) => problem), '1 device has a problem', '{0} devices have problems'],
    [zones.filter(({state, quality}) => state === 'unknown' && quality === 'bad'), '1 zone is unknown', '{0} zones are unknown'],
    [zones.filter(({quality}) => quality === 'uncertain'), '1 count may be wrong', '{0} counts may be wrong'],
    [zones.filter(({state, quality, refusal}) => refusal || (state !== 'unknown' && quality === 'bad')), '1 zone has a problem', '{0} zones have problems'],
  ];
  const troubles = kinds.filter(([{length}]) => length).map(([{length}, one, many]) => t(length === 1 ? one : many, length));
  if (storage.problem) troubles.push(storage.problem);
  if (!clockSet) troubles.push(t('The clock is not synchronised'));
  say('summary', troubles.join(' · ') || t('All is well'));
  byId('summary').className = troubles.length ? 'bad' : 'good';
}

onNews((news) => {
  showSummary(news);
  byId('devices-section').hidden = site.devices.size === 0;
  if (news.whole || news.devices.length) byId('devices').replaceChildren(...[...site.devices.values()].map(deviceItem));
  rebuild('buses', news.buses, () => news.buses.map(busItem));
  if (news.events) byId('events').replaceChildren(...news.events.map(eventItem));
});
