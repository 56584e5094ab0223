// `WITHOUT=gatewayErrors,overlaps` switches features off, to find out which one a failure needs.

const FEATURES = [
  'clientChanges',
  'embeds',
  'emptyKeys',
  'gatewayErrors',
  'inputChanges',
  'lookalikes',
  'looseKeys',
  'overlaps',
  'temporaryIds',
  'textIds',
  'userChanges',
  'waits',
];

export const switchedOff = process.env.WITHOUT?.split(',').filter(Boolean) ?? [];

const unknown = switchedOff.find((name) => !FEATURES.includes(name));
if (unknown) throw new Error(`WITHOUT names "${unknown}". The features are: ${FEATURES.join(', ')}.`);

export const features = Object.fromEntries(FEATURES.map((name) => [name, !switchedOff.includes(name)]));
