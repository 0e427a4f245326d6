// Talks to the daemon. The token is kept by this tab alone, and never in a cookie.
import {t} from './words.js';

const TOKEN = 'signbus-token';
let token = '';
try {
  token = sessionStorage.getItem(TOKEN) ?? '';
} catch {
  // With storage blocked, a token lasts until the page is loaded again.
}

export class Refusal extends Error {
  /**
   * @param {string} reason
   * @param {string} message
   */
  constructor(reason, message) {
    super(message);
    this.reason = reason;
  }
}

/** @param {unknown} error */
export const lacksToken = (error) => error instanceof Refusal && ['unauthorized', 'no_token'].includes(error.reason);

/** @param {string} given Empty to forget it. */
export function keepToken(given) {
  token = given;
  try {
    sessionStorage.setItem(TOKEN, given);
  } catch {
    // As above.
  }
}

export const keptToken = () => token;

/**
 * @param {string} path
 * @param {number} seconds For the response to begin. A large site on a slow link then gets two minutes.
 * @param {string} bearer
 * @param {string} [body]
 */
async function request(path, seconds, bearer, body) {
  const patience = new AbortController();
  const timer = setTimeout(() => patience.abort(), seconds * 1000);
  // A header holds bytes, so the token goes as its UTF-8.
  const headers = new Headers(bearer ? {Authorization: `Bearer ${String.fromCharCode(...new TextEncoder().encode(bearer))}`} : {});
  if (body) headers.set('Content-Type', 'application/json');
  // Behind a proxy on plain HTTP, only this header shows the gateway that the request is its own page's.
  if (body) headers.set('X-Requested-With', 'signbus');
  const response = await fetch(path, {method: body ? 'POST' : 'GET', headers, body, signal: patience.signal});
  clearTimeout(timer);
  const isLarge = Number(response.headers.get('Content-Length')) > 20000;
  setTimeout(() => patience.abort(), isLarge ? 120000 : seconds * 1000);
  return response;
}

/**
 * @param {string} path
 * @returns {Promise<any>}
 */
export async function load(path) {
  const bearer = token;
  const response = await request(path, 4, bearer);
  if (response.status === 401 && bearer !== token) return load(path);
  if (!response.ok) throw new Refusal(response.status === 401 ? 'unauthorized' : 'failed', response.statusText);
  return response.json();
}

/**
 * Gives the method's result, or throws a Refusal.
 * @param {string} method
 * @param {object} params
 * @param {string} bearer
 */
export async function call(method, params, bearer = token) {
  let reply;
  try {
    reply = await (await request('rpc', 60, bearer, JSON.stringify({id: 1, method, params}))).json();
  } catch {
    throw new Refusal('no_answer', t('The gateway did not answer. Look at the sign before you try again.'));
  }
  if (!reply.error) return reply.result;
  const refusal = new Refusal(reply.error.data.reason, reply.error.message);
  if (lacksToken(refusal) && bearer === token) dispatchEvent(new Event('token-refused'));
  throw refusal;
}
