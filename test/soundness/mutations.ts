// Ways to damage a valid input. Each gives a fast-check arbitrary, so that a failure shrinks to few edits.
import fc from 'fast-check';

/** Evenly spread, where fast-check's own numbers favour the ends. */
const place = fc.noBias(fc.nat(2 ** 30));
const pick = (values) => fc.noBias(fc.constantFrom(...values));
const splice = (bytes, at, length, ...put) =>
  Buffer.concat([bytes.subarray(0, at), ...put, bytes.subarray(at + length)]);
const edit = (detail, apply) =>
  fc.tuple(place, detail).map(
    ([at, value]) =>
      (bytes) =>
        apply(bytes, at % (bytes.length || 1), value),
  );

const LENGTHS = [0, 1, 3, 4, 12, 16, 0xffff, 0x1_0000, 0x4_0000, 0x7fff_fffc, 0x8000_0000, 0xffff_fffc, 0xffff_ffff];
const NUMBERS = '0 1 -1 2 3 4 31 32 33 64 0.5 65536 2147483648 4294967292 4294967296 1e21 1e999 0xffffffff'.split(' ');
const WORDS = ['', '__proto__', 'constructor', 'toString', 'null', 'true', 'NaN', '\0', 'é', '9'.repeat(400)];
const OPENERS = ['[', '{"a":', '<a>', '(', '#if 1\n', '/*', '<!--', '"', '\\\n', '&amp;', ' ', '0 ', '\r'];

const flip = edit(fc.nat(7), (bytes, at, bit) => splice(bytes, at, 1, Buffer.of(bytes[at] ^ (1 << bit))));
const cut = edit(fc.constant(0), (bytes, at) => bytes.subarray(0, at));
const drop = edit(fc.nat(64), (bytes, at, length) => splice(bytes, at, length));
const copy = edit(fc.tuple(place, fc.nat(200)), (bytes, at, [from, length]) =>
  splice(bytes, at, 0, bytes.subarray(from % (bytes.length || 1)).subarray(0, length)),
);
const field = edit(fc.tuple(pick(LENGTHS), fc.boolean()), (bytes, at, [value, big]) => {
  const word = Buffer.from(Uint32Array.of(value).buffer);
  return splice(bytes, at - (at % 4), 4, big ? word.swap32() : word);
});
const nest = edit(pick(OPENERS), (bytes, at, opener) => splice(bytes, at, 0, Buffer.from(opener.repeat(20_000))));

/** Replaces one match of `pattern` with one of `values`, or with another match. */
const swap = (pattern, values) =>
  fc.tuple(place, values ? pick(values) : place).map(([which, value]) => (bytes) => {
    const found = [...bytes.toString('latin1').matchAll(pattern)];
    if (!found.length) return bytes;
    const { 0: old, index } = found[which % found.length];
    return splice(bytes, index, old.length, Buffer.from(values ? value : found[value % found.length][0]));
  });
const NUMBER = /\b\d\w*/g;
const WORD = /\b[a-z_]\w*/gi;

export const BINARY_EDITS = [flip, flip, field, field, field, cut, drop, copy];
export const TEXT_EDITS = [flip, cut, drop, copy, nest, swap(WORD, WORDS), swap(WORD)];
/** These keep the syntax, and so reach the checks behind it. */
export const VALUE_EDITS = [
  swap(NUMBER, NUMBERS),
  swap(NUMBER),
  swap(/.*\n/g, ['']),
  swap(/.*\n/g),
  swap(/\b(true|false)\b/g, ['true', 'false']),
  swap(/(?<=: ?"|="|>)\w+/g),
  swap(/(?<=: ?"|="|>)\w+/g, WORDS),
];

/** One of the samples after one to three edits. */
export const mutated = (samples, edits) =>
  fc
    .tuple(pick(samples), fc.array(fc.noBias(fc.oneof(...edits)), { minLength: 1, maxLength: 3 }))
    .map(([sample, chosen]) => chosen.reduce((bytes, apply) => apply(bytes), Buffer.from(sample)));
