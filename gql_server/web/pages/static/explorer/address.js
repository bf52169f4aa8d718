// The address holds all of a view's state: #/VIEW?NAME=VALUE. Every value is a string, body ids above all.

export function readAddress() {
  const [, view, query] = location.hash.match(/^#?\/?([^?]*)(.*)$/);
  return { view, params: Object.fromEntries(new URLSearchParams(query)) };
}

export function addressOf(view, params = {}) {
  const query = new URLSearchParams(Object.entries(params).filter(([, value]) => value)).toString();
  return `#/${view}${query && "?"}${query.replaceAll("%3A", ":")}`;
}

/** Records a change within the current view, without drawing it afresh or adding to the history. */
export function amendAddress(changes) {
  const { view, params } = readAddress();
  history.replaceState(null, "", addressOf(view, { ...params, ...changes }));
}
