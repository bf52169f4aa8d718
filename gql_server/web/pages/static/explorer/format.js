// Numbers and names as the page writes them.

const whole = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const rough = new Intl.NumberFormat("en", { maximumSignificantDigits: 3, notation: "compact" });

export const number = (value) => (value === null ? null : whole.format(value));
export const roughly = (value) => rough.format(value);
export const percent = (fraction) => `${(100 * fraction).toFixed(1)}%`;
export const count = (value, noun) => `${number(value)} ${noun}${value === 1 ? "" : "s"}`;
export const nameOf = (neuron) => neuron.instance || neuron.type || neuron.bodyId;

/** An edge list has no counts of synapses. There the summed weight is shown, and the API sorts by it. */
export const inPlaceOf = (synapses, weight) => (synapses === null ? number(weight) : null);
