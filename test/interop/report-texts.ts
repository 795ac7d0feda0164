// CTRF reports as raw JSON text, since JSON.stringify cannot write 1.0, -0, an escaped letter or a repeated key.
import fc from 'fast-check';

const all = (type, names) => Object.fromEntries(names.split(' ').map((name) => [name, type]));

/** A list is `[type]`. */
const REPORT = {
  ...all('string', 'reportFormat specVersion timestamp generatedBy'),
  results: {
    tool: all('string', 'name version'),
    summary: all('integer', 'tests passed failed skipped pending other start stop'),
    environment: all('string', 'appName appVersion testEnvironment'),
    tests: [
      {
        ...all('string', 'name status message'),
        ...all(['string'], 'suite stdout'),
        duration: 'integer',
        extra: 'map',
        images: [all('string', 'image digest platform')],
        runtimeProvenance: {
          ...all('string', 'shippedDigest derivedDigest'),
          ...all(['string'], 'overriddenPaths inheritedPaths'),
        },
      },
    ],
  },
};
const REQUIRED = ['results', 'tool', 'tests', 'name', 'status'];

const FITTING = {
  string: ['"passed"', '"failed"', '"p\\u0061ssed"', '"1.0"', '"é\\n\\/\\ud83d\\ude00"', '"a\\\\"', '"\\": 1.5, \\""'],
  integer: ['0', '7', '-1', '1797633838484', '9007199254740993', '9223372036854775807', '-9223372036854775808'],
  map: ['{}', '{"a":"b"}', '{"name":"","Duration":"1.5"}'],
};
const ODD = [
  ...['1', '1.0', '1.5', '1e3', '1E+3', '10e-1', '0e0', '-0', '-0.0', '1e999', '01', '+1', '1.', 'NaN'],
  ...['9223372036854775807', '9223372036854775808', '-9223372036854775808', '-9223372036854775809'],
  ...['null', 'true', '""', '"7"', '"\\u0000"', '"\\ud800"', '"\\x41"', '"\t"'],
  ...['[]', '[null]', '["a"]', '["a",1]', '[["a"]]', '[{}]', '["a",]'],
  ...['{}', '{"a":null}', '{"a":1}', '{"a":{}}', '{"a":1,"a":"b"}', '{"__proto__":1}', '{"duration":1.5}'],
];

const escaped = (letter) => `\\u${letter.charCodeAt(0).toString(16).padStart(4, '0')}`;
/** Go folds the long s and the Kelvin sign to ASCII letters, but neither of the Turkish i's. */
const spellings = (key) => [
  ...new Set([
    key,
    key.toUpperCase(),
    key.toLowerCase(),
    key.replace(/^./, escaped),
    key.replace(/s/i, '\u017f'),
    key.replace(/s/i, escaped('\u017f')),
    key.replace(/k/i, '\u212a'),
    key.replace(/i/i, '\u0131'),
    key.replace(/i/i, '\u0130'),
    `${key} `,
  ]),
];

const object = (members, space = '') => `{${members.map(([key, text]) => `"${key}"${space}:${space}${text}`).join()}}`;

function plain(type) {
  if (typeof type === 'string') return FITTING[type][0];
  return Array.isArray(type) ? `[${plain(type[0])}]` : object(plainMembers(type));
}
const plainMembers = (type) => REQUIRED.filter((key) => key in type).map((key) => [key, plain(type[key])]);

/** Plain but for one place: each odd value at each field, under each spelling, alone and beside the proper member. */
export function oneFaultReports(type = REPORT) {
  if (typeof type === 'string') return [];
  if (Array.isArray(type)) return [...ODD, ...oneFaultReports(type[0])].map((text) => `[${text}]`);
  return Object.entries(type).flatMap(([key, inner]) => {
    const [others, proper] = [plainMembers(type).filter(([other]) => other !== key), [key, plain(inner)]];
    const odd = spellings(key).flatMap((spelling) => ODD.map((text) => [spelling, text]));
    return [
      ...odd.flatMap((member) => [[member], [member, proper], [proper, member]]),
      ...oneFaultReports(inner).map((text) => [[key, text]]),
    ].map((members) => object([...others, ...members]));
  });
}

const oddValue = fc.constantFrom(...ODD);
const seldom = (rare, usual) => fc.noBias(fc.integer({ min: 0, max: 79 })).chain((roll) => (roll === 0 ? rare : usual));

function member(key, type) {
  const written = fc.tuple(seldom(fc.constantFrom(...spellings(key)), fc.constant(key)), value(type));
  const once = written.map((one) => [one]);
  const usual = REQUIRED.includes(key) ? once : fc.oneof(once, fc.constant([]));
  return seldom(fc.array(written, { maxLength: 2 }), usual);
}

function fitting(type) {
  if (typeof type === 'string') return fc.constantFrom(...FITTING[type]);
  if (Array.isArray(type)) return fc.array(value(type[0]), { maxLength: 3 }).map((items) => `[${items.join()}]`);
  const unknown = fc.array(fc.tuple(fc.constant('unknown'), fc.constantFrom('1.5', '{"duration":1.5}', '[1e3]')), {
    maxLength: 1,
  });
  const members = fc
    .tuple(unknown, ...Object.entries(type).map(([key, inner]) => member(key, inner)))
    .map((lists) => lists.flat())
    .chain((list) => fc.shuffledSubarray(list, { minLength: list.length }));
  return fc.tuple(members, fc.constantFrom('', ' ', '\r\n\t')).map(([list, space]) => object(list, space));
}

const value = (type) => seldom(oddValue, fitting(type));

/** Bytes around the text that one JSON reader may pass over and another not. */
const frame = seldom(
  fc.constantFrom(['\ufeff', ''], ['', '{}'], ['', '\0'], ['\u00a0', ''], ['', '\n//']),
  fc.constant(['', '\n']),
);
export const anyReport = fc.tuple(frame, value(REPORT)).map(([[before, after], text]) => before + text + after);
