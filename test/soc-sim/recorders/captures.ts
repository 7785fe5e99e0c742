// Capture files built by hand from the two formats' specifications.
const words = (little, ...values) =>
  Buffer.concat(
    values.map((value) => {
      const bytes = Buffer.alloc(4);
      bytes.writeUInt32BE(value >>> 0);
      return little ? bytes.reverse() : bytes;
    }),
  );
const halves = (little, first, second) => (little ? first | (second << 16) : (first << 16) | second);

/** Each packet is { bytes, seconds, fraction, length }. */
export function pcap(packets, { little = true, nano = false, link = 1 } = {}) {
  return Buffer.concat([
    words(little, nano ? 0xa1b23c4d : 0xa1b2c3d4, halves(little, 2, 4), 0, 0, 65535, link),
    ...packets.flatMap(({ bytes, seconds = 0, fraction = 0, length = bytes.length }) => [
      words(little, seconds, fraction, bytes.length, length),
      bytes,
    ]),
  ]);
}

/** Each packet is { bytes, ticks }. A name resolution block stands before them, to be skipped. */
export function pcapng(packets, { little = true, resolution = 6, link = 1 } = {}) {
  const block = (type, ...parts) => {
    const body = Buffer.concat(parts);
    const padding = Buffer.alloc(-body.length & 3);
    const length = body.length + padding.length + 12;
    return Buffer.concat([words(little, type, length), body, padding, words(little, length)]);
  };
  return Buffer.concat([
    block(0x0a0d0d0a, words(little, 0x1a2b3c4d, halves(little, 1, 0), -1, -1)),
    block(
      1,
      words(little, halves(little, link, 0), 65535, halves(little, 9, 1)),
      Buffer.from([resolution, 0, 0, 0]),
      words(little, 0),
    ),
    block(4, words(little, 0)),
    ...packets.map(({ bytes, ticks = 0 }) =>
      block(6, words(little, 0, ticks / 2 ** 32, ticks, bytes.length, bytes.length), bytes),
    ),
  ]);
}
